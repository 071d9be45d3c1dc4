import { SAMPLES } from "../../report/vocabulary";
import { readMargin } from "../candidates";
import { FREE } from "../parts/replies";
import type { Measurer } from "../setup";
import { SCORED } from "./scored";

const Z = 1.959964;

/** A server that gives only text: a span is deleted, and a value is the share of sampled replies that give the answer. */
export const SAMPLED: Measurer = {
  ...SCORED,
  // Sampling gives only how often the answer occurs, so there is no alternative to compare it with.
  limits: { hasAlternatives: false, mostValues: 2, mostParts: 64, blanksInput: false, isRepeatable: false },
  parts: FREE,
  read: ({ candidates }, scores, after) => ({
    value: readMargin(candidates, scores, after).value,
    unit: "share",
    interval: after && differenceOfShares(Number(scores[0].share), Number(after[0].share)),
  }),
  measureNoise: () => Promise.resolve(undefined),
};

/** Newcombe's 95% interval for `a − b`, from Wilson's for each. */
export function differenceOfShares(a: number, b: number, count = SAMPLES): [number, number] {
  const [[lowA, highA], [lowB, highB]] = [a, b].map((p) => {
    const reach = Z * Math.sqrt((p * (1 - p)) / count + (Z / count) ** 2 / 4);
    return [-reach, reach].map((side) => (p + Z ** 2 / (2 * count) + side) / (1 + Z ** 2 / count));
  });
  return [a - b - Math.hypot(a - lowA, highB - b), a - b + Math.hypot(highA - a, b - lowB)];
}
