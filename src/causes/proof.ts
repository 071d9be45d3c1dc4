import { fisherTest } from "../base/statistics";
import type { Proof } from "../report/findings";

/** Draws `count` new replies, after `drawn` earlier ones, and says how many of the new ones are as wanted. */
export type Draw = (count: number, drawn: number) => Promise<number>;

/** The replies a side at which the test is made, and the share of the 1% error that each look may spend. */
const LOOKS = [
  { replies: 5, error: 0.004 },
  { replies: 10, error: 0.003 },
  { replies: 30, error: 0.003 },
];

/** The counts, if the edited prompt does better than the original by a one-sided Fisher test at 1%. Otherwise nothing. */
export async function compareOnFreshReplies(original: Draw, edited: Draw): Promise<Proof | undefined> {
  let [drawn, before, after] = [0, 0, 0];
  for (const { replies, error } of LOOKS) {
    before += await original(replies - drawn, drawn);
    after += await edited(replies - drawn, drawn);
    drawn = replies;
    if (fisherTest(after, before, drawn) <= error) return { before: [before, drawn], after: [after, drawn] };
    // An edit that is not even ahead is not worth more replies.
    if (after <= before) break;
  }
  return undefined;
}
