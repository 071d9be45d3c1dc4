import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { mean } from "../../src/base/arithmetic";
import { predict } from "../../src/detector/fit";
import { judge } from "../../src/detector/judge";
import { train } from "../../src/detector/train";
import { readDetectors } from "../../src/service/models/detectors";
import { ROOT } from "../support/files";
import { randomCases } from "../support/measurements";

const shipped = await readDetectors(join(ROOT, "models"));
const OTHER = { id: "other", fingerprint: "other" };

/** An answer to a context, which leads its rival by `lead`. */
function answered(lead, more = {}, part = "whole") {
  const signals = { prompt: "context", listed: true, unlisted: false, tokens: [-1], given: [lead - 3, -3], ...more };
  return { ...randomCases(1)[0].measurements, part, signals };
}
const probabilityOf = (measurements) => judge(shipped, OTHER, measurements).detector.probability;

describe("on a model that it was not fitted on", () => {
  test("a wider lead and the context's support each raise the probability", () => {
    const labelled = (lead) => probabilityOf(answered(lead, { prompt: "labels" }));
    const read = (agreement, support) => probabilityOf(answered(2, { reading: { answerable: 1, agreement }, support }));
    expect(labelled(4)).toBeGreaterThan(labelled(0.1));
    expect(read(0.99, [4, -4])).toBeGreaterThan(0.8);
    expect(read(0.01, [-4, 4])).toBeLessThan(0.2);
  });

  test.each([
    [answered(2, {}, "tool"), OTHER, /No detector was shown to beat chance.*tool calls/],
    [answered(2, { prompt: "other" }), OTHER, /No detector was shown to beat chance/],
    [answered(2), { ...OTHER, isBase: true }, /only continues text/],
  ])("there is no number where none was shown to work: %#", (measurements, model, reason) =>
    expect(judge(shipped, model, measurements)).toEqual({ detector: null, noDetector: expect.stringMatching(reason) }),
  );
});

test("30 cases of an easy task recalibrate the generic detector, and leave its weights", () => {
  const base = shipped.find(
    ({ model, blocks }) => model === null && blocks.length === 1 && blocks[0].name === "signals",
  );
  const cases = randomCases(30).map((one, i) => ({
    ...one,
    group: String(i),
    correct: i >= 6,
    measurements: answered(i / 30),
  }));
  const { detector } = train(cases, "recalibrate", { base });
  const meanOf = (fit) => mean(cases.map(({ measurements }) => predict(fit, measurements).probability));
  expect(detector.blocks).toEqual(base.blocks);
  expect(Math.abs(meanOf(base) - 0.8)).toBeGreaterThan(0.1);
  expect(Math.abs(meanOf(detector) - 0.8)).toBeLessThan(0.05);
});
