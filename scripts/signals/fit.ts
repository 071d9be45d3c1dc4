import { basename } from "node:path";
import { sum } from "../../src/base/arithmetic";
import { DETECTOR_FORMAT, type Detector } from "../../src/detector/detector";
import type { Fit, Prediction } from "../../src/detector/fit";
import { groupsOf, outOfFold, type Labelled } from "../../src/detector/folds";
import { auroc, bootstrap } from "../../src/detector/metrics";
import { calibrate, fitLogistic, trustedCalibration } from "../../src/detector/regression";
import { evidenceFeatures, signalFeatures } from "../../src/detector/signals";
import { figuresOf } from "../../src/detector/validation";
import { dot } from "../../src/detector/vectors";
import type { Collected } from "./collect";
import { familyOf } from "./plan";

export interface Row extends Omit<Collected, "correct">, Labelled {
  readonly model: string;
  readonly set: string;
}

/** A detector of one model, or without one of any, that reads the evidence check or does not. */
export interface Kind {
  readonly model?: string;
  readonly evidence: boolean;
}

export function featuresOf({ signals }: Row, evidence: boolean): Float64Array {
  return Float64Array.from([...signalFeatures(signals), ...(evidence ? evidenceFeatures(signals) : []), 1]);
}

/** The weights come from every model's cases, which one model has too few of. Its own cases then calibrate them. */
function fitOn(rows: readonly Row[], { model, evidence }: Kind): Pick<Fit, "calibration"> & { weights: Float64Array } {
  const labels = (some: readonly Row[]): boolean[] => some.map(({ correct }) => correct);
  const weights = fitLogistic(
    rows.map((row) => featuresOf(row, evidence)),
    labels(rows),
  );
  const own = rows.filter((row) => row.model === model);
  const scores = own.map((row) => dot(weights, featuresOf(row, evidence)));
  return { weights, calibration: model ? trustedCalibration(scores, labels(own)) : { slope: 1, intercept: 0 } };
}

function usable(all: readonly Row[], { evidence }: Kind): Row[] {
  return all.filter(({ signals }) => !evidence || signals.support);
}

/** Each of its cases as a detector judges it that never saw the case's family of sets, nor for a generic one its model. */
export function leftOut(all: readonly Row[], kind: Kind): Map<Row, Prediction> {
  const rows = usable(all, kind);
  const judged = rows.filter(({ model }) => model === (kind.model ?? model));
  const folds = judged.map(({ model, set }) => `${model} ${familyOf(set)}`);
  const predictions = outOfFold(judged, folds, (others) => {
    const { model, set } = judged.find((row) => !others.includes(row)) ?? judged[0];
    const training = rows.filter((row) => familyOf(row.set) !== familyOf(set) && (kind.model || row.model !== model));
    const { weights, calibration } = fitOn(training, kind);
    return (row) => {
      const score = dot(weights, featuresOf(row, kind.evidence));
      return { score, probability: calibrate(calibration, score) };
    };
  });
  return new Map(judged.map((row, i) => [row, predictions[i]]));
}

/** Only answers of one model to one set are compared, so that recognising a hard set earns nothing. */
function withinSets(rows: readonly Row[], scoreOf: (row: Row) => number): number {
  const cells = groupsOf(rows.map(({ model, set }) => ({ group: `${model} ${set}` }))).flatMap((members) => {
    const labels = members.map((i) => rows[i].correct);
    const pairs = labels.filter(Boolean).length * labels.filter((label) => !label).length;
    return pairs > 0
      ? {
          pairs,
          area: auroc(
            members.map((i) => scoreOf(rows[i])),
            labels,
          ),
        }
      : [];
  });
  return sum(cells.map(({ pairs, area }) => pairs * area)) / sum(cells.map(({ pairs }) => pairs));
}

/** With fewer right or wrong answers than this, an interval from resampling means little. */
const LEAST_OF_EACH = 10;

/** The kinds of prompt and part on which the whole 95% interval lies above chance. */
export function scopeOf(predictions: ReadonlyMap<Row, Prediction>): NonNullable<Detector["scope"]> {
  const all = [...predictions.keys()];
  return groupsOf(all.map(({ signals, part }) => ({ group: `${signals.prompt} ${part}` }))).flatMap((members) => {
    const rows = members.map((i) => all[i]);
    const right = rows.filter(({ correct }) => correct).length;
    if (Math.min(right, rows.length - right) < LEAST_OF_EACH) return [];
    const [low] = bootstrap(groupsOf(rows), (some) =>
      withinSets(
        some.map((i) => rows[i]),
        (row) => predictions.get(row)?.score ?? NaN,
      ),
    );
    return low > 0.5 ? { prompt: rows[0].signals.prompt, part: rows[0].part } : [];
  });
}

export function detectorOf(all: readonly Row[], kind: Kind, model: Detector["model"]): Detector {
  const rows = usable(all, kind);
  const predictions = leftOut(all, kind);
  const judged = [...predictions.keys()];
  const margins = judged.map(({ margin }) => margin);
  const byMargin = trustedCalibration(
    margins,
    judged.map(({ correct }) => correct),
  );
  const { weights, calibration } = fitOn(rows, kind);
  const count = signalFeatures(rows[0].signals).length;
  return {
    format: DETECTOR_FORMAT,
    model,
    mode: "any",
    scope: scopeOf(predictions),
    training: groupsOf(rows.map((row) => ({ group: `${row.model} ${row.set}` }))).map((members) => ({
      model: rows[members[0]].model,
      source: `${rows[members[0]].set}.jsonl`,
      cases: members.length,
      correct: members.filter((i) => rows[i].correct).length,
    })),
    figures: {
      detector: figuresOf(judged, [[...predictions.values()]]),
      marginOnly: figuresOf(judged, [margins.map((score) => ({ score, probability: calibrate(byMargin, score) }))]),
    },
    recipe: { name: kind.evidence ? "signals and evidence" : "signals", C: 1, features: weights.length - 1 },
    calibration,
    intercept: weights[weights.length - 1],
    blocks: [
      { name: "signals", weights: [...weights.subarray(0, count)] },
      ...(kind.evidence ? [{ name: "evidence", weights: [...weights.subarray(count, -1)] } as const] : []),
    ],
  };
}

export function fileNameOf({ model = "generic", evidence }: Kind): string {
  return `${basename(model)}.${evidence ? "evidence" : "signals"}.json`;
}
