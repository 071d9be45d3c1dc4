import { sum } from "../../base/arithmetic";
import { overlap, textAt, type Range } from "../../base/range";
import type { Edit } from "../../report/findings";
import type { Span } from "../../report/schema";
import { deletion } from "../../request/deletion";
import type { Replacement } from "../../request/edits";
import type { Prompt } from "../../request/prompt";
import { lastUserMessage } from "../../request/request";
import { isQuestion, sentences } from "../../request/sentences";
import { negations } from "../../request/words";
import { asSentence, looseClauses } from "../clauses";
import type { Step } from "../proposal";

/** Its title is the text that it acts on, which lies at `range`. */
interface RepairStep extends Step, Pick<Edit["steps"][number], "action"> {
  readonly range: Range;
  readonly changes: readonly Replacement[];
}

export type Repair = readonly RepairStep[];

/**
 * New places in the focus for what speaks against the answer, the most promising first. Each leaves whole sentences,
 * and the question as it is.
 */
export function placementsFor(prompt: Prompt, spans: readonly Span[]): Repair[] {
  const { text } = prompt;
  const all = prompt.focus.flatMap((part) => sentences(text, part));
  const turn = lastUserMessage(prompt.messages);
  const asked = all.filter((sentence) => !turn || overlap(sentence, turn));
  const question = asked.findLast((sentence) => isQuestion(text, sentence)) ?? asked.at(-1) ?? all.at(-1);
  const statements = all.filter((sentence) => sentence !== question);
  const parts = statements.flatMap((sentence) => looseClauses(text, sentence));
  const inside = (range: Range): number[] => spans.flatMap((span) => (overlap(span, range) ? (span.effect ?? 0) : []));
  // A range that holds one strong span is worth trying whatever its other spans do.
  const pull = (range: Range): number => Math.max(...inside(range).map((effect) => -effect), 0) - sum(inside(range));

  const movable = [
    ...statements.map((sentence) => ({ range: sentence, gap: deletion(prompt, sentence) })),
    ...parts.filter(({ standsAlone }) => standsAlone).map((clause) => ({ range: clause, gap: clause.removal })),
  ];
  const placements = movable.flatMap(({ range, gap }) => {
    // A model that overlooks a negation gives it no effect, so one counts for something regardless.
    const priority = pull(range) + negations(text, range).length;
    const said = asSentence(textAt(text, range));
    const places = question
      ? [
          { at: question.end, text: ` ${said}` },
          { at: question.start, text: `${said} ` },
        ]
      : [];
    return places.flatMap(({ at, text: inserted }): [Repair, number][] => {
      const insertion = { start: at, end: at, text: inserted, from: { start: range.start, end: range.end } };
      const edit = (action: "move" | "repeat", changes: Replacement[]): [Repair, number] => [
        [{ action, title: textAt(text, range), range, changes }],
        priority,
      ];
      const staysPut = gap.start <= at + 1 && at <= gap.end + 1;
      return [...(staysPut ? [] : [edit("move", [gap, insertion])]), edit("repeat", [insertion])];
    });
  });
  return placements.sort(([, a], [, b]) => b - a).map(([edit]) => edit);
}
