import { sum } from "../base/arithmetic";
import type { Measurements } from "../method/measurements";
import { blockValues, type BlockName } from "./features";
import { assignFolds, outOfFold, type Labelled } from "./folds";
import { logLoss } from "./metrics";
import { fitProjection, type Projection } from "./projection";
import type { Recipe } from "./recipes";
import { calibrate, fitBalanced, trustedCalibration, type Calibration } from "./regression";
import { dot } from "./vectors";

export interface Example extends Labelled {
  readonly measurements: Measurements;
}

/** Scaling, components and regression are all linear, so together they come down to one weight per raw feature. */
export interface Fit {
  readonly recipe: { readonly name: string; readonly C: number; readonly features: number };
  readonly blocks: readonly { readonly name: BlockName; readonly weights: readonly number[] }[];
  readonly intercept: number;
  readonly calibration: Calibration;
}

export interface Prediction {
  /** The balanced regression's score: positive leans to "correct". */
  readonly score: number;
  readonly probability: number;
}

const INNER_FOLDS = 4;

export function predict({ blocks, intercept, calibration }: Fit, measurements: Measurements): Prediction {
  const terms = blocks.map(({ name, weights }) =>
    dot(new Float64Array(weights), new Float64Array(blockValues(name, measurements))),
  );
  const score = intercept + sum(terms);
  return { score, probability: calibrate(calibration, score) };
}

/**
 * Chooses the recipe whose calibrated out-of-fold predictions have the least log loss, and fits it on all examples.
 * Nothing but these examples is seen, so cross-validating this function measures the choice and the calibration too.
 * `heldOut` has each example's score from the inner fold that left it out.
 */
export function fit(examples: readonly Example[], menu: readonly Recipe[]): Fit & { heldOut: readonly number[] } {
  const labels = examples.map(({ correct }) => correct);
  const projected = projectBlocks(examples, menu);

  const trials = menu.map((recipe) => {
    const blocks = recipe.blocks.flatMap(({ name, components }) => {
      const block = projected.get(name);
      return block ? { ...block, name, size: Math.min(components ?? Infinity, block.rows[0].length) } : [];
    });
    const rows = examples.map((_, i) => withIntercept(blocks.map(({ rows, size }) => rows[i].subarray(0, size))));
    const scores = heldOutScores(rows, examples, recipe.C);
    const calibration = trustedCalibration(scores, labels);
    const loss = logLoss(
      scores.map((score) => calibrate(calibration, score)),
      labels,
    );
    return { recipe, blocks, rows, calibration, loss, scores };
  });

  const { recipe, blocks, rows, calibration, scores } = trials.reduce((best, trial) =>
    trial.loss < best.loss ? trial : best,
  );
  const weights = fitBalanced(rows, labels, recipe.C);
  let start = 0;
  const raw = blocks.map(({ projection, size }) => projection.pullBack(weights.subarray(start, (start += size))));
  return {
    recipe: { name: recipe.name, C: recipe.C, features: start },
    blocks: blocks.map(({ name }, b) => ({ name, weights: [...raw[b].weights] })),
    intercept: weights[start] + sum(raw.map(({ offset }) => offset)),
    calibration,
    heldOut: scores,
  };
}

/** Per row, its score from a regression on the other inner folds. */
export function heldOutScores(rows: readonly Float64Array[], examples: readonly Labelled[], C: number): number[] {
  return outOfFold([...rows.keys()], assignFolds(examples, INNER_FOLDS, 0), (training) => {
    const weights = fitBalanced(
      training.map((i) => rows[i]),
      training.map((i) => examples[i].correct),
      C,
    );
    return (i): number => dot(weights, rows[i]);
  });
}

function withIntercept(parts: readonly Float64Array[]): Float64Array {
  const row = new Float64Array(sum(parts.map(({ length }) => length)) + 1).fill(1);
  let offset = 0;
  for (const part of parts) {
    row.set(part, offset);
    offset += part.length;
  }
  return row;
}

/** Each block once, with the most components that any recipe wants. Projections see no label, so inner folds share them. */
function projectBlocks(
  examples: readonly Example[],
  menu: readonly Recipe[],
): Map<BlockName, { projection: Projection; rows: Float64Array[] }> {
  const wanted = menu.flatMap(({ blocks }) => blocks).sort((a, b) => (a.components ?? 0) - (b.components ?? 0));
  const widest = new Map(wanted.map(({ name, components }) => [name, components]));
  return new Map(
    [...widest].flatMap(([name, components]) => {
      const values = examples.map(({ measurements }) => blockValues(name, measurements));
      if (values.some(({ length }) => length === 0)) return [];
      const projection = fitProjection(values, components);
      return [[name, { projection, rows: values.map((row) => projection.apply(row)) }]];
    }),
  );
}
