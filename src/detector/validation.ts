import { z } from "zod";
import { mean } from "../base/arithmetic";
import { predict, type Example, type Prediction } from "./fit";
import { assignFolds, groupsOf, outOfFold, type Labelled } from "./folds";
import { auprc, auroc, balancedAccuracy, bootstrap, brier, calibrationError } from "./metrics";
import type { Recipe } from "./recipes";
import { stack } from "./stacking";

export const FOLDS = 5;
export const SEEDS = [42, 43, 44];

export const Figures = z.object({
  auroc: z.number(),
  /** 95%, from resampling groups. */
  aurocInterval: z.tuple([z.number(), z.number()]),
  auprc: z.number(),
  balancedAccuracy: z.number(),
  brier: z.number(),
  calibrationError: z.number(),
});
export type Figures = z.infer<typeof Figures>;

/** Trains on some examples, and then predicts others. */
export type Learner = (training: readonly Example[]) => (example: Example) => Prediction;

/** With several menus, their detectors are stacked. */
export function learnerOf(...menus: (readonly Recipe[])[]): Learner {
  return (training) => {
    const fitted = stack(training, menus);
    return ({ measurements }) => {
      const { score, probability } = predict(fitted, measurements);
      if (menus.flat().length === 1) return { score, probability };
      // Folds may choose different recipes, whose scores have different scales. Calibrating puts them on one.
      return { score: score * Math.max(fitted.calibration.slope, 1e-9), probability };
    };
  };
}

/** Out-of-fold predictions, as `[seed][example]`. */
export function crossValidate(examples: readonly Example[], learner: Learner): Prediction[][] {
  return SEEDS.map((seed) => outOfFold(examples, assignFolds(examples, FOLDS, seed), learner));
}

/** The AUROC of some of the rows, averaged over the seeds. */
export function meanAuroc(
  rows: readonly Labelled[],
  predictions: readonly (readonly Prediction[])[],
  indices: readonly number[],
): number {
  const labels = indices.map((i) => rows[i].correct);
  return mean(
    predictions.map((run) =>
      auroc(
        indices.map((i) => run[i].score),
        labels,
      ),
    ),
  );
}

/** Each figure is computed per seed, then averaged. */
export function figuresOf(rows: readonly Labelled[], predictions: readonly (readonly Prediction[])[]): Figures {
  const labels = rows.map(({ correct }) => correct);
  const averaged = <T>(metric: (values: T[], labels: boolean[]) => number, of: (prediction: Prediction) => T): number =>
    mean(predictions.map((run) => metric(run.map(of), labels)));
  return {
    auroc: averaged(auroc, ({ score }) => score),
    aurocInterval: bootstrap(groupsOf(rows), (indices) => meanAuroc(rows, predictions, indices)),
    auprc: averaged(auprc, ({ score }) => score),
    balancedAccuracy: averaged(balancedAccuracy, ({ score }) => score > 0),
    brier: averaged(brier, ({ probability }) => probability),
    calibrationError: averaged(calibrationError, ({ probability }) => probability),
  };
}
