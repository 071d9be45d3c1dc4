import { sigmoid, sum } from "../base/arithmetic";
import { addScaled, dot } from "./vectors";

/**
 * Logistic regression with balanced class weights, as liblinear poses it: `½‖w‖² + C Σ cᵢ log(1 + e^(−yᵢ w·xᵢ))`.
 * The caller supplies the intercept as a column of ones, so it is penalised like any other weight.
 */
export function fitBalanced(rows: readonly Float64Array[], labels: readonly boolean[], C: number): Float64Array {
  const positives = labels.filter(Boolean).length;
  const costs = labels.map((label) => (C * labels.length) / (2 * (label ? positives : labels.length - positives)));
  return minimize({ rows, targets: labels.map(Number), costs, ridge: 1 });
}

/** The same without class weights, and with `C = 1`, so that its score is a log-odds as it stands. */
export function fitLogistic(rows: readonly Float64Array[], labels: readonly boolean[]): Float64Array {
  return minimize({ rows, targets: labels.map(Number), costs: labels.map(() => 1), ridge: 1 });
}

/** From a balanced fit's score, which ranks but ignores how common right answers are, to log-odds. */
export interface Calibration {
  readonly slope: number;
  readonly intercept: number;
}

/** Platt's method. Its softened targets keep the slope finite where the scores separate the classes. */
export function fitCalibration(scores: readonly number[], labels: readonly boolean[]): Calibration {
  const positives = labels.filter(Boolean).length;
  const [high, low] = [(positives + 1) / (positives + 2), 1 / (labels.length - positives + 2)];
  const [slope, intercept] = minimize({
    rows: scores.map((score) => Float64Array.of(score, 1)),
    targets: labels.map((label) => (label ? high : low)),
    costs: labels.map(() => 1),
    ridge: 1e-9,
  });
  return { slope, intercept };
}

/** Scores that run against the labels are noise of the folds, and must not turn a detector upside down. */
export function trustedCalibration(scores: readonly number[], labels: readonly boolean[]): Calibration {
  const calibration = fitCalibration(scores, labels);
  return calibration.slope > 0
    ? calibration
    : fitCalibration(
        scores.map(() => 0),
        labels,
      );
}

export function calibrate({ slope, intercept }: Calibration, score: number): number {
  return sigmoid(slope * score + intercept);
}

interface Problem {
  readonly rows: readonly Float64Array[];
  readonly targets: readonly number[];
  readonly costs: readonly number[];
  readonly ridge: number;
}

/** Truncated Newton with backtracking, on a ridge term plus weighted cross-entropy. */
function minimize(problem: Problem): Float64Array {
  let weights: Float64Array = new Float64Array(problem.rows[0].length);
  let loss = lossAt(problem, weights);
  for (let iteration = 0; iteration < 100; iteration++) {
    const { step, decrease } = newtonStep(problem, weights);
    let length = 2;
    let trial: Float64Array;
    let trialLoss: number;
    do {
      length /= 2;
      trial = weights.map((weight, i) => weight - length * step[i]);
      trialLoss = lossAt(problem, trial);
    } while (trialLoss > loss - 1e-4 * length * decrease && length > 1e-9);
    [weights, loss] = [trial, trialLoss];
    if (decrease < 1e-8) break;
  }
  return weights;
}

function lossAt({ rows, targets, costs, ridge }: Problem, weights: Float64Array): number {
  const losses = rows.map((row, i) => {
    const z = dot(row, weights);
    return costs[i] * (Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))) - targets[i] * z);
  });
  return (ridge * dot(weights, weights)) / 2 + sum(losses);
}

function newtonStep(
  { rows, targets, costs, ridge }: Problem,
  weights: Float64Array,
): { step: Float64Array; decrease: number } {
  const gradient = weights.map((weight) => ridge * weight);
  const curvatures = rows.map((row, i) => {
    const p = sigmoid(dot(row, weights));
    addScaled(gradient, costs[i] * (p - targets[i]), row);
    return costs[i] * p * (1 - p);
  });
  const step = conjugateGradients(gradient, (vector) => {
    const product = vector.map((value) => ridge * value);
    for (let i = 0; i < rows.length; i++) addScaled(product, curvatures[i] * dot(rows[i], vector), rows[i]);
    return product;
  });
  return { step, decrease: dot(step, gradient) };
}

/** Solves `A x = target` roughly, which is all that a Newton step needs, and far cheaper than forming `A`. */
function conjugateGradients(target: Float64Array, times: (vector: Float64Array) => Float64Array): Float64Array {
  const solution = new Float64Array(target.length);
  const residual = target.slice();
  let direction = target;
  let error = dot(residual, residual);
  const enough = 1e-2 * error;
  for (let iteration = 0; error > enough && iteration < 2 * target.length; iteration++) {
    const product = times(direction);
    const length = error / dot(direction, product);
    addScaled(solution, length, direction);
    addScaled(residual, -length, product);
    const previous = error;
    error = dot(residual, residual);
    direction = direction.map((value, i) => residual[i] + (error / previous) * value);
  }
  return solution;
}
