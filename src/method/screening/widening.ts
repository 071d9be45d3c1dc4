import { sum } from "../../arithmetic";
import { type Effects, type Schedule } from "./schedule";

/** Up to here, measuring every span costs no more than a gradient and the first round. */
export const FEW_SPANS = 12;
const FIRST_ROUND = 8;
const LATER_ROUNDS = 4;
const MOST_SPANS = 24;
/** The ranking is in doubt while the last spans measured still hold one with this share of the strongest effect. */
const SURPRISE = 0.5;

/** Measures down a ranking for as long as the measurements disagree with it, but never more than a fixed number. */
export function widening(order: readonly number[]): Schedule {
  return {
    expected: Math.min(order.length, FIRST_ROUND + LATER_ROUNDS),
    next(measured) {
      const sizes = order.flatMap((span) => measured[span] ?? []).map(Math.abs);
      if (sizes.length === 0) return order.slice(0, FIRST_ROUND);
      const inDoubt = Math.max(...sizes.slice(-LATER_ROUNDS)) >= SURPRISE * Math.max(...sizes);
      return inDoubt ? order.slice(sizes.length, Math.min(MOST_SPANS, sizes.length + LATER_ROUNDS)) : [];
    },
  };
}

/**
 * How much each span is likely to matter once the strongest is gone. Its estimate counts beside its measurement, since
 * a cue that only repeated the strongest has a steep gradient and no effect.
 */
export function promise(estimates: readonly number[], measured: Effects): number[] {
  const onMeasured = (values: Effects): number =>
    sum(values.map((value, span) => (measured[span] === null ? 0 : Math.abs(value ?? 0))));
  const scale = onMeasured(measured) / (onMeasured(estimates) || 1);
  return estimates.map((estimate, span) => Math.abs(scale * estimate) + Math.abs(measured[span] ?? scale * estimate));
}
