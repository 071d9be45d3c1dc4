import { basename } from "node:path";
import type { Prediction } from "../../src/detector/fit";
import { assignFolds, outOfFold } from "../../src/detector/folds";
import { fitProjection } from "../../src/detector/projection";
import { fitLogistic } from "../../src/detector/regression";
import { FOLDS, SEEDS } from "../../src/detector/validation";
import { dot } from "../../src/detector/vectors";
import { fitNetwork } from "../accuracy/network";
import { aurocTable, countedIn, markdown, meanOverParts, withInterval, type Predictions } from "../accuracy/tables";
import { featuresOf, type Row } from "../signals/fit";
import { familyOf } from "../signals/plan";

export interface BaselineRow extends Row {
  readonly source: string;
  readonly icr: readonly number[];
  readonly sese: number;
  readonly entropy: number;
}

type Scoring = (row: BaselineRow) => number;
type Learner = (training: readonly BaselineRow[]) => Scoring;

const icrProbe: Learner = (training) => {
  const scaling = fitProjection(training.map(({ icr }) => icr));
  const rows = training.map(({ icr }) => scaling.apply(icr));
  const logit = fitNetwork(
    rows,
    training.map(({ correct }) => correct),
    { hidden: [128, 64, 32], epochs: 20 },
  );
  return ({ icr }) => logit(scaling.apply(icr));
};

/** Its scores of its own training rows are held out, or a regression on them would trust it too much. */
const heldOutIcr: Learner = (training) => {
  const scores = outOfFold(training, assignFolds(training, FOLDS, SEEDS[0]), icrProbe);
  const fresh = icrProbe(training);
  return (row) => scores[training.indexOf(row)] ?? fresh(row);
};

/** The detector of signals, refitted with one more feature. */
const signalsWith =
  (companion: Learner): Learner =>
  (training) => {
    const extra = companion(training);
    const features = (row: BaselineRow): Float64Array =>
      Float64Array.from([...featuresOf(row, ["signals"]), extra(row)]);
    const weights = fitLogistic(
      training.map(features),
      training.map(({ correct }) => correct),
    );
    return (row) => dot(weights, features(row));
  };

const UNFITTED: Readonly<Record<string, Scoring>> = {
  Margin: ({ margin }) => margin,
  "Semantic entropy": ({ entropy }) => -entropy,
  // Samples that all agree make one clique, which no tree can compress, and so have the most.
  SeSE: ({ sese }) => sese,
};
const COMPANIONS: Readonly<Record<string, Learner>> = {
  "ICR Probe": heldOutIcr,
  SeSE: () => UNFITTED.SeSE,
  "Semantic entropy": () => UNFITTED["Semantic entropy"],
};

export function baselineTables(all: readonly BaselineRow[]): string {
  const models = [...new Set(all.map(({ model }) => model))];
  const results = models.map((model) => {
    const rows = all.filter((row) => row.model === model);
    const under = (folds: readonly unknown[], learner: Learner): Prediction[] =>
      outOfFold(rows, folds, learner).map((score) => ({ score, probability: NaN }));
    const folded = (learner: Learner): Prediction[][] =>
      SEEDS.map((seed) => under(assignFolds(rows, FOLDS, seed), learner));
    const leftOut = (learner: Learner): Prediction[][] => [
      under(
        rows.map(({ set }) => familyOf(set)),
        learner,
      ),
    ];
    const signals = signalsWith(() => () => 0);
    const predictions: Predictions = {
      ...Object.fromEntries(Object.entries(UNFITTED).map(([name, scoring]) => [name, leftOut(() => scoring)])),
      "ICR Probe": folded(icrProbe),
      Signals: folded(signals),
    };
    const alone = meanOverParts(rows, leftOut(signals));
    const gains = Object.values(COMPANIONS).map((companion) => {
      const fused = meanOverParts(rows, leftOut(signalsWith(companion)));
      return withInterval(rows, countedIn(rows), (indices) => fused(indices) - alone(indices), 3);
    });
    return {
      table: `On ${basename(model)}:\n\n${aurocTable(rows, predictions)}`,
      fusion: [basename(model), withInterval(rows, countedIn(rows), alone, 3), ...gains],
    };
  });
  const header = [
    "With the set left out",
    "Signals alone",
    ...Object.keys(COMPANIONS).map((name) => `Gain from ${name}`),
  ];
  return [
    ...results.map(({ table }) => table),
    markdown(
      header,
      results.map(({ fusion }) => fusion),
    ),
  ].join("\n\n");
}
