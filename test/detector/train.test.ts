import { describe, expect, test } from "vitest";
import { parseDetector, stringifyDetector } from "../../src/detector/detector";
import { isScalar } from "../../src/detector/features";
import { assignFolds, outOfFold } from "../../src/detector/folds";
import { judge } from "../../src/detector/judge";
import { train } from "../../src/detector/train";
import { randomCases } from "../support/measurements";

describe("folds", () => {
  const cases = randomCases(200);
  const folds = assignFolds(cases, 5, 42);

  test("a group never straddles two", () => {
    expect(new Set(cases.map(({ group }, i) => `${group} in ${folds[i]}`)).size).toBe(100);
  });

  test("each holds a fifth of either class", () => {
    for (const label of [true, false]) {
      const sizes = [0, 1, 2, 3, 4].map(
        (fold) => cases.filter((c, i) => c.correct === label && folds[i] === fold).length,
      );
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(2);
    }
  });

  test("the seed decides them", () => {
    expect(assignFolds(cases, 5, 42)).toEqual(folds);
    expect(assignFolds(cases, 5, 43)).not.toEqual(folds);
  });

  test("no row is predicted by a fit that saw it", () => {
    expect(outOfFold(cases, folds, (training) => (row) => training.includes(row))).toEqual(cases.map(() => false));
  });
});

describe("training", () => {
  test("finds a signal, and says that few cases keep fewer components", () => {
    const { detector, notes } = train(randomCases(100), "paper");
    expect(detector.figures.detector.aurocInterval[0]).toBeGreaterThan(0.75);
    expect(detector.recipe.features).toBe(47 + 4 * 2 + 6);
    expect(detector.training).toEqual([
      { model: "tiny", source: "cases.jsonl", cases: 100, correct: expect.any(Number) },
    ]);
    expect(notes).toEqual([expect.stringContaining("25% of the usual components")]);
  });

  test("finds none in noise, however many recipes it tries", () => {
    const { detector } = train(randomCases(60, { signal: 0 }), "auto");
    expect(detector.figures.detector.auroc).toBeLessThan(0.62);
    expect(detector.figures.detector.aurocInterval[0]).toBeLessThan(0.5);
  });

  test("refuses too few cases, and one class, with the counts", () => {
    expect(() => train(randomCases(12), "auto")).toThrow(/there are 12, with \d+ right answers/);
    const allRight = randomCases(50).map((c) => ({ ...c, correct: true }));
    expect(() => train(allRight, "auto")).toThrow("50 right answers in 25 groups and 0 wrong ones");
  });

  test("only a generic detector mixes models, and it reads no states", () => {
    const cases = [...randomCases(40, { model: "a" }), ...randomCases(40, { model: "b", seed: 2 })];
    expect(() => train(cases, "auto")).toThrow("belongs to one model");
    expect(() => train(cases.slice(0, 40), "generic")).toThrow("leaving one model out");
    const { detector } = train(cases, "generic");
    expect(detector.model).toBeNull();
    expect(detector.blocks.every(({ name }) => isScalar(name))).toBe(true);
  });
});

describe("a stored detector", () => {
  const { detector } = train(randomCases(60), "paper");
  const [{ measurements, model }] = randomCases(1, { seed: 9 });
  const other = { id: "other", fingerprint: "other" };

  test("reads back whole", () => {
    expect(parseDetector(stringifyDetector(detector), "d.json")).toEqual(JSON.parse(JSON.stringify(detector)));
  });

  test("judges its own weights under any name, before a generic one does", () => {
    const detectors = [{ ...detector, model: null }, detector];
    expect(judge(detectors, { ...model, id: "a copy" }, measurements).detector.kind).toBe("model");
    expect(judge(detectors, other, measurements).detector.kind).toBe("generic");
  });

  test("gives a reason in place of judging another model, other weights or another mode", () => {
    const open = randomCases(1, { candidates: 1 })[0].measurements;
    expect(judge([detector], other, measurements)).toEqual({
      detector: null,
      noDetector: expect.stringContaining("fitted on tiny"),
    });
    expect(judge([detector], { ...other, id: "tiny" }, measurements).noDetector).toContain("other weights of tiny");
    expect(judge([detector], model, open).noDetector).toContain("fitted in paired mode");
  });

  test("is refused by name when damaged or newer", () => {
    expect(() => parseDetector("{", "d.json")).toThrow("d.json is damaged");
    expect(() => parseDetector(JSON.stringify({ ...detector, intercept: "x" }), "d.json")).toThrow('"intercept"');
    expect(() => parseDetector('{"format": 2}', "d.json")).toThrow("detector format 2");
  });
});
