import { expect } from "vitest";

/** No element may differ by more than `tolerance`. */
export function expectClose(actual, expected, tolerance) {
  expect(actual).toHaveLength(expected.length);
  const worst = Math.max(0, ...Array.from(actual, (value, i) => Math.abs((value ?? NaN) - expected[i])));
  expect(worst).toBeLessThanOrEqual(tolerance);
}
