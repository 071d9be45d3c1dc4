import { excerpt } from "../../base/figures";
import type { Summary } from "../runs/summary";

/**
 * Why a run does not reach an accuracy, or nothing if it does. An ungraded case is not known to be right, so it counts
 * against the run. `again` holds the ids of the cases whose verdict changed when all were asked again.
 */
export function shortfall(
  { failed, labelled, ungraded = 0, accuracy }: Summary,
  least: number,
  again: { broken: readonly string[]; mended: readonly string[] } = { broken: [], mended: [] },
): string | undefined {
  const [stored, judged] = [Math.round((accuracy ?? 0) * labelled), labelled + ungraded];
  if (failed > 0) return `${failed} ${failed === 1 ? "case" : "cases"} could not be run.`;
  if (judged === 0) return "No case has an expected answer or another goal.";
  const change = again.mended.length - again.broken.length;
  const right = stored + Math.min(0, change);
  if (right / judged >= least) return undefined;
  return [
    `${right} of ${judged} cases ${right === 1 ? "is" : "are"} right, which is less than ${Number((100 * least).toFixed(2))}%.`,
    ungraded > 0 && `The ${ungraded} ungraded count as not right.`,
    change < 0 &&
      `That is on asking again: ${stored} were right when the results were stored. No longer right: ${excerpt(again.broken.join(", "), 400)}. Choose a new folder to store the new replies.`,
  ]
    .filter(Boolean)
    .join(" ");
}
