import { sum } from "./arithmetic";

/** Exact tests on counts. Terms are kept as logarithms, since a thousand halvings underflow. */

function logChoose(n: number, k: number): number {
  let total = 0;
  for (let i = 0; i < k; i++) total += Math.log((n - i) / (i + 1));
  return total;
}

/** The chance of at least `wins` heads in `wins + losses` tosses of a fair coin. */
export function oneSidedSignTest(wins: number, losses: number): number {
  const count = wins + losses;
  let [logTerm, tail] = [-count * Math.LN2, 0];
  for (let k = 0; k <= losses; k++) {
    tail += Math.exp(logTerm);
    logTerm += Math.log((count - k) / (k + 1));
  }
  return Math.min(1, tail);
}

/** McNemar's exact test, two-sided. */
export function signTest(one: number, other: number): number {
  return Math.min(1, 2 * oneSidedSignTest(Math.max(one, other), Math.min(one, other)));
}

/** Fisher's exact test, one-sided: the chance that a side of `size` gets `more` or above, if it is no better than one that got `fewer`. */
export function fisherTest(more: number, fewer: number, size: number): number {
  const total = more + fewer;
  const terms = Array.from({ length: Math.min(size, total) - more + 1 }, (_, i) =>
    Math.exp(logChoose(size, more + i) + logChoose(size, fewer - i) - logChoose(2 * size, total)),
  );
  return Math.min(1, sum(terms));
}
