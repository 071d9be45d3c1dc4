import { sum } from "../../base/arithmetic";
import { weightOf } from "../candidates";
import type { Task } from "../scorer";
import type { GatedSetup } from "../setup";

/** At the prompt itself a confident model is flat, and its slope says little of what a whole span does. */
const GATE = 0.25;

/**
 * Every span's effect, estimated from one gradient of the margin, with all the focus part of the way to neutral.
 * The slope along a gate gives the sign, which is little better than a guess. How steep the margin is in any direction
 * predicts the size far better, and is scaled so that estimates and slopes have the same sum of squares.
 */
export async function estimateEffects(
  { model, encoded, candidates, gatings }: GatedSetup,
  task: Task,
): Promise<number[]> {
  const point = {
    weights: candidates.map((candidate, c) => (c === 0 ? 1 : -1) * weightOf(candidate)),
    tokens: gatings.flat(),
    gate: GATE,
  };
  const gradient = await model.gradient(encoded, candidates, point, task);
  const slopes = gatings.map((tokens) => sum(tokens.map((token) => gradient[token].slope)));
  const reaches = gatings.map((tokens) => Math.hypot(...tokens.map((token) => gradient[token].reach)));
  const scale = Math.hypot(...slopes) / (Math.hypot(...reaches) || 1);
  return reaches.map((reach, span) => (slopes[span] > 0 ? -1 : 1) * scale * reach);
}
