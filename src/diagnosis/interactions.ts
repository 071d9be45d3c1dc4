import { margins, type GatedPrompt } from "../method/inspected-prompt";
import type { Task } from "../method/scorer";
import { tokensOf } from "../method/spans";
import type { Cue, Interactions } from "../report/findings";
import { analyse, membersOf } from "./game";

/** Neutralizes every subset of the cues. */
export async function measureInteractions(
  inspected: GatedPrompt,
  cues: readonly Cue[],
  task: Task,
): Promise<Interactions> {
  const tokens = cues.map((cue) => tokensOf(cue, inspected.encoded));
  const gatings = Array.from({ length: 2 ** cues.length }, (_, subset) =>
    membersOf(subset).flatMap((cue) => tokens[cue]),
  );
  const measured = await margins(inspected, gatings, task);
  return { cues, ...analyse(measured.map((margin) => measured[0] - margin)) };
}
