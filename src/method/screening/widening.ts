import { sum } from "../../base/arithmetic";
import type { Effects, Schedule } from "./schedule";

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
      // Another part of the answer may have had spans measured, anywhere in the order.
      const isOpen = (span: number): boolean => measured[span] === null;
      for (let reached = FIRST_ROUND; ; reached += LATER_ROUNDS) {
        const spans = order.slice(0, reached);
        if (spans.some(isOpen)) return spans.filter(isOpen);
        const sizes = spans.map((span) => Math.abs(measured[span] ?? 0));
        const inDoubt = Math.max(...sizes.slice(-LATER_ROUNDS)) >= SURPRISE * Math.max(...sizes);
        if (!inDoubt || reached >= Math.min(MOST_SPANS, order.length)) return [];
      }
    },
  };
}

/**
 * How much each span is likely to matter once the strongest is gone. Its estimate counts beside its measurement, since
 * a cue that only repeated the strongest has a steep gradient and no effect.
 */
export function priorities(estimates: readonly number[], measured: Effects): number[] {
  const onMeasured = (values: Effects): number =>
    sum(values.map((value, span) => (measured[span] === null ? 0 : Math.abs(value ?? 0))));
  const scale = onMeasured(measured) / (onMeasured(estimates) || 1);
  return estimates.map((estimate, span) => Math.abs(scale * estimate) + Math.abs(measured[span] ?? scale * estimate));
}
