import { sum } from "../../base/arithmetic";
import type { Effects, Schedule } from "../schedule";

/** The sizes of the first and the later rounds, and the most spans in all. */
export interface Rounds {
  readonly first: number;
  readonly later: number;
  readonly most: number;
  /** The ranking is in doubt while the last spans measured still hold one with this share of the strongest effect. */
  readonly surprise: number;
}

/** This finds the five strongest, which the paper's features read. */
const THOROUGH: Rounds = { first: 8, later: 4, most: 24, surprise: 0.5 };

/** Measures down a ranking for as long as the measurements disagree with it, but never more than a fixed number. */
export function widening(order: readonly number[], { first, later, most, surprise } = THOROUGH): Schedule {
  return {
    expected: Math.min(order.length, first + later),
    next(measured) {
      // Another part of the answer may have had spans measured, anywhere in the order.
      const isOpen = (span: number): boolean => measured[span] === null;
      for (let reached = first; ; reached += later) {
        const spans = order.slice(0, reached);
        if (spans.some(isOpen)) return spans.filter(isOpen);
        const sizes = spans.map((span) => Math.abs(measured[span] ?? 0));
        const inDoubt = Math.max(...sizes.slice(-later)) >= surprise * Math.max(...sizes);
        if (!inDoubt || reached >= Math.min(most, order.length)) return [];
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
