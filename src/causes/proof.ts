import { fisherTest } from "../base/statistics";
import type { Proof } from "../report/findings";
import { runTrial, type Replier, type Trial } from "./trial";

/** The replies a side at which the test is made, and the share of the 1% error that each look may spend. */
const LOOKS = [
  { replies: 5, error: 0.004 },
  { replies: 10, error: 0.003 },
  { replies: 30, error: 0.003 },
];

/**
 * A reply can be right by luck. Gives the counts of replies that succeed without and with an edit, if the edit does
 * better by a one-sided Fisher test at 1%.
 */
export async function proveBetter(
  succeeds: (isEdited: boolean, nth: number) => Promise<boolean>,
): Promise<Proof | undefined> {
  let [drawn, before, after] = [0, 0, 0];
  for (const { replies, error } of LOOKS) {
    const numbers = Array.from({ length: replies - drawn }, (_, i) => drawn + i);
    const count = async (isEdited: boolean): Promise<number> =>
      (await Promise.all(numbers.map((nth) => succeeds(isEdited, nth)))).filter(Boolean).length;
    before += await count(false);
    after += await count(true);
    drawn = replies;
    if (fisherTest(after, before, drawn) <= error) return { before: [before, drawn], after: [after, drawn] };
    // An edit that is not even ahead is not worth more replies.
    if (after <= before) break;
  }
  return undefined;
}

/** The same for a trial's edits and its goal. The samples are numbered from `first`. */
export function proveEdit(model: Replier, trial: Trial, first = 0): Promise<Proof | undefined> {
  return proveBetter(async (isEdited, nth) => {
    const { met } = await runTrial(model, { ...trial, edits: isEdited ? trial.edits : [], sample: first + nth });
    return met === true;
  });
}
