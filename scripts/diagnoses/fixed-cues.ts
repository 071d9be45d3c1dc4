import { z } from "zod";
import { overlap } from "../../src/base/range";
import { disjointCues } from "../../src/diagnosis/cues";
import type { GatedPrompt } from "../../src/method/inspected-prompt";
import type { Cue } from "../../src/report/findings";
import { isQuestion, sentences } from "../../src/request/sentences";
import { negations, words } from "../../src/request/words";

const Meta = z.object({ decisive: z.tuple([z.number(), z.number()]) });

/**
 * Cues from the text alone, so that none is chosen for its effect: the negation, what the deciding clause says after it,
 * and each other statement without its first two words. The `targets` are those in the deciding clause.
 */
export function fixedCues(
  inspected: Pick<GatedPrompt, "prompt" | "encoded">,
  meta: unknown,
): { cues: Cue[]; targets: Map<number, Cue> } {
  const { text, focus } = inspected.prompt;
  const [start, end] = Meta.parse(meta).decisive;
  const negated = negations(text, { start, end });
  const attribute = words(text, { start: negated.at(-1)?.end ?? start, end });
  const others = focus
    .flatMap((part) => sentences(text, part))
    .filter((sentence) => !isQuestion(text, sentence) && !overlap(sentence, { start, end }))
    .map((sentence) => words(text, sentence).slice(2));
  const phrases = [attribute, ...others].flatMap((run) =>
    run.length > 0 ? { start: run[0].start, end: run[run.length - 1].end } : [],
  );
  const cues = disjointCues(inspected, [...negated, ...phrases]);
  return { cues, targets: new Map([...cues.entries()].filter(([, cue]) => overlap(cue, { start, end }))) };
}
