import { sum } from "../../base/arithmetic";
import { overlap, textAt, type Change, type Range } from "../../base/range";
import type { Edit } from "../../report/findings";
import type { Span } from "../../report/schema";
import { deletion } from "../../request/deletion";
import { negations } from "../../request/words";
import type { Prompt } from "../../request/prompt";
import { isQuestion, sentences } from "../../request/sentences";
import { INSTRUCTION } from "../../method/signals/layout";
import { asSentence, looseClauses } from "./clauses";

/**
 * Edits of the focus that may turn the answer, in two lists, each with the most promising first: deletions of what
 * supports the answer, and new places for what speaks against it. Each leaves whole sentences, and the question as it is.
 */
export function propose(prompt: Prompt, spans: readonly Span[]): { deletions: Edit[]; placements: Edit[] } {
  const { text } = prompt;
  const all = prompt.focus.flatMap((part) => sentences(text, part));
  const turn = prompt.messages.findLast(({ role }) => role === "user");
  const asked = all.filter((sentence) => !turn || overlap(sentence, turn));
  const question = asked.findLast((sentence) => isQuestion(text, sentence)) ?? asked.at(-1) ?? all.at(-1);
  const statements = all.filter((sentence) => sentence !== question);
  // A closing remark asks for nothing where an instruction before it has set the task.
  const isRemark =
    question &&
    !isQuestion(text, question) &&
    !INSTRUCTION.test(textAt(text, question)) &&
    asked.some((one) => INSTRUCTION.test(textAt(text, one)));
  const parts = statements.flatMap((sentence) => looseClauses(text, sentence));
  const inside = (range: Range): number[] => spans.flatMap((span) => (overlap(span, range) ? (span.effect ?? 0) : []));
  // A range that holds one strong span is worth trying whatever its other spans do.
  const pull = (range: Range, sign: number): number =>
    Math.max(...inside(range).map((effect) => sign * effect), 0) + sign * sum(inside(range));

  const removal = (range: Range, change: Change): [Edit, number] => [
    { steps: [{ action: "delete", text: textAt(text, range) }], changes: [change] },
    pull(range, 1),
  ];
  const removals = [
    ...parts.map((clause) => removal(clause, clause.removal)),
    ...(isRemark ? all : statements).map((sentence) => removal(sentence, deletion(prompt, sentence))),
  ];

  const movable = [
    ...statements.map((sentence) => ({ range: sentence, gap: deletion(prompt, sentence) })),
    ...parts.filter(({ standsAlone }) => standsAlone).map((clause) => ({ range: clause, gap: clause.removal })),
  ];
  const placements = movable.flatMap(({ range, gap }) => {
    // A model that overlooks a negation gives it no effect, so one counts for something regardless.
    const priority = pull(range, -1) + negations(text, range).length;
    const said = asSentence(textAt(text, range));
    const places = question
      ? [
          { at: question.end, text: ` ${said}` },
          { at: question.start, text: `${said} ` },
        ]
      : [];
    return places.flatMap(({ at, text: inserted }): [Edit, number][] => {
      const insertion = { start: at, end: at, text: inserted };
      const edit = (action: "move" | "repeat", changes: Change[]): [Edit, number] => [
        { steps: [{ action, text: textAt(text, range) }], changes },
        priority,
      ];
      const staysPut = gap.start <= at + 1 && at <= gap.end + 1;
      return [...(staysPut ? [] : [edit("move", [gap, insertion])]), edit("repeat", [insertion])];
    });
  });
  return { deletions: bestFirst(removals), placements: bestFirst(placements) };
}

function bestFirst(scored: [Edit, number][]): Edit[] {
  return scored.sort(([, a], [, b]) => b - a).map(([edit]) => edit);
}

/** Both edits at once, unless they touch. */
export function combine(a: Edit, b: Edit): Edit | undefined {
  const touch = a.changes.some((one) => b.changes.some((other) => one.start <= other.end && other.start <= one.end));
  return touch || a.steps[0].text === b.steps[0].text
    ? undefined
    : { steps: [...a.steps, ...b.steps], changes: [...a.changes, ...b.changes] };
}

/** Counts the characters that an edit deletes and inserts. */
export function sizeOf({ changes }: Edit): number {
  return sum(changes.map(({ start, end, text }) => end - start + text.length));
}

/** Whether an edit deletes, moves or repeats any of these ranges of the text. */
export function touches({ steps }: Edit, text: string, ranges: readonly Range[] = []): boolean {
  const taken = steps.map((step) => ({
    start: text.indexOf(step.text),
    end: text.indexOf(step.text) + step.text.length,
  }));
  return ranges.some((range) => taken.some((one) => overlap(one, range)));
}
