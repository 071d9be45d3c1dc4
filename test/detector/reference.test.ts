import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fit, predict } from "../../src/detector/fit";
import * as metrics from "../../src/detector/metrics";
import { PAPER } from "../../src/detector/recipes";
import { calibrate, fitCalibration } from "../../src/detector/regression";
import { STATE } from "../../src/method/internals";
import { expectClose } from "../support/close";
import { fixture } from "../support/files";
import { measurementsOf } from "../support/measurements";

const expected = JSON.parse(readFileSync(fixture("expected/detector.json"), "utf8"));
const labels = expected.cases.map(({ correct }) => correct);

function examples(candidates) {
  return expected.cases.map(({ correct, stages, states }, i) => {
    const width = states[0].length;
    const atLayer = (layer, values) => {
      const all = new Float32Array(4 * width);
      all.set(values, layer * width);
      return all;
    };
    const perCandidate = [0, 1].slice(0, candidates).map((c) => ({
      last: atLayer(STATE.upper, states[c]),
      displacement: atLayer(STATE.upper, states[2 + c]),
      mean: atLayer(STATE.lower, c === 0 ? states[4] : []),
    }));
    const scores = stages.map((stage) => stage.slice(0, candidates));
    return { group: String(i), correct, measurements: measurementsOf(scores, perCandidate, width) };
  });
}

test.each([
  ["paired", 2, 127],
  ["open", 1, 87],
])("the paper's %s detector predicts held-out rows as scikit-learn does", (mode, candidates, features) => {
  const all = examples(candidates);
  const fitted = fit(all.slice(0, expected.training), [PAPER]);
  const scores = all.slice(expected.training).map(({ measurements }) => predict(fitted, measurements).score);
  expect([fitted.recipe.features, expected[mode].features]).toEqual([features, features]);
  expectClose(scores, expected[mode].scores, 1e-4);
});

test("calibration is scikit-learn's sigmoid calibration", () => {
  const { scores, probabilities } = expected.metrics;
  const calibration = fitCalibration(scores, labels);
  expectClose(
    scores.map((score) => calibrate(calibration, score)),
    probabilities,
    1e-4,
  );
});

test("metrics equal scikit-learn's, ties included", () => {
  const { scores, probabilities, ...figures } = expected.metrics;
  expect(metrics.auroc(scores, labels)).toBeCloseTo(figures.auroc, 10);
  expect(metrics.auprc(scores, labels)).toBeCloseTo(figures.auprc, 10);
  expect(
    metrics.balancedAccuracy(
      scores.map((score) => score > 0.5),
      labels,
    ),
  ).toBeCloseTo(figures.balancedAccuracy, 10);
  expect(metrics.brier(probabilities, labels)).toBeCloseTo(figures.brier, 10);
  expect(metrics.logLoss(probabilities, labels)).toBeCloseTo(figures.logLoss, 10);
  expect(metrics.calibrationError(probabilities, labels)).toBeCloseTo(figures.calibrationError, 10);
});
