import { expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { train } from "../../src/detector/train";
import { randomCases } from "../support/measurements";

/** Agreement among samples is higher by `signal` for a right answer. */
function withSamples(cases, signal) {
  const random = seeded(3);
  return cases.map((c) => ({
    ...c,
    measurements: { ...c.measurements, uncertainty: { agreement: random() + signal * c.correct, entropy: random() } },
  }));
}

const aurocOf = (cases, fuse) => train(cases, "paper", { fuse }).detector.figures.detector.auroc;

test("fusion gains where the samples know what perturbation does not", () => {
  const cases = withSamples(randomCases(100, { signal: 0.3 }), 0.6);
  expect(aurocOf(cases, ["uncertainty"])).toBeGreaterThan(aurocOf(cases, []) + 0.1);
});

test("stacking is nested, so it finds nothing in noise", () => {
  expect(aurocOf(withSamples(randomCases(100, { signal: 0 }), 0), ["uncertainty", "probe"])).toBeLessThan(0.62);
});
