import { fisherTest } from "../base/statistics";
import type { Proof } from "../report/findings";
import { runSamples, type Replier, type Trial } from "./trial";

/** The replies a side at which the test is made, and the share of the 1% error that each look may spend. */
const LOOKS = [
  { replies: 5, error: 0.004 },
  { replies: 10, error: 0.003 },
  { replies: 30, error: 0.003 },
];

/**
 * A reply can be right by luck. Gives the counts of sampled replies that meet the goal without and with a trial's edits,
 * if the edits do better by a one-sided Fisher test at 1%. The samples are numbered from `first`.
 */
export async function proveEdit(model: Replier, trial: Trial, first = 0): Promise<Proof | undefined> {
  const met = async (edits: Trial["edits"], count: number, drawn: number): Promise<number> =>
    (await runSamples(model, { ...trial, edits }, count, first + drawn)).filter((outcome) => outcome.met).length;
  let [drawn, before, after] = [0, 0, 0];
  for (const { replies, error } of LOOKS) {
    before += await met([], replies - drawn, drawn);
    after += await met(trial.edits, replies - drawn, drawn);
    drawn = replies;
    if (fisherTest(after, before, drawn) <= error) return { before: [before, drawn], after: [after, drawn] };
    // An edit that is not even ahead is not worth more replies.
    if (after <= before) break;
  }
  return undefined;
}
