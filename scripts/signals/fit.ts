import { basename } from "node:path";
import { sum } from "../../src/base/arithmetic";
import { DETECTOR_FORMAT, type Detector } from "../../src/detector/detector";
import { blockValues, type BlockName } from "../../src/detector/features";
import type { Prediction } from "../../src/detector/fit";
import { groupsOf, outOfFold } from "../../src/detector/folds";
import { auroc, bootstrap } from "../../src/detector/metrics";
import { calibrate, fitLogistic, trustedCalibration } from "../../src/detector/regression";
import { figuresOf } from "../../src/detector/validation";
import { dot } from "../../src/detector/vectors";
import type { Measurements } from "../../src/method/measurements";
import { familyOf, RECORDED } from "./plan";
import type { Checked } from "./rows";

/** A case whose chosen part has a label. */
export interface Row extends Checked {
  readonly correct: boolean;
}

/** A detector of one model, or without one of any, and what it reads. */
export interface Kind {
  readonly name: string;
  readonly model?: string;
  readonly blocks: readonly BlockName[];
}

/** Those that read most come first. */
export function kindsOf(model?: string): Kind[] {
  const name = basename(model ?? "generic");
  return [
    { name: `${name}.evidence`, model, blocks: ["signals", "reading"] },
    { name: `${name}.signals`, model, blocks: ["signals"] },
  ];
}

/** For a reply from a log or a server. */
export const OF_TEXT: readonly Kind[] = [
  { name: "any-reply.both", blocks: ["reading", "agreement"] },
  { name: "any-reply.evidence", blocks: ["reading"] },
  { name: "any-reply.samples", blocks: ["agreement"] },
];

const readsSignals = ({ blocks }: Kind): boolean => blocks.includes("signals");
const valuesOf = ({ signals }: Pick<Row, "signals">, block: BlockName): number[] =>
  Array.from(blockValues(block, { signals } as Measurements));

export function featuresOf(row: Pick<Row, "signals">, blocks: readonly BlockName[]): Float64Array {
  return Float64Array.from([...blocks.flatMap((block) => valuesOf(row, block)), 1]);
}

/** No set counts with more than so many rows, or the two large ones would decide. */
const MOST_OF_A_SET = 120;

/** A model's scores of another's reply are no signals of its own. */
function usable(all: readonly Row[], kind: Kind): Row[] {
  return all.filter(
    (row) =>
      row.model === (kind.model ?? row.model) &&
      !(readsSignals(kind) && row.set === RECORDED) &&
      kind.blocks.every((block) => valuesOf(row, block).length > 0),
  );
}

function evened(rows: readonly Row[]): Row[] {
  return cellsOf(rows).flatMap((cell) => (cell[0].set === RECORDED ? cell : cell.slice(0, MOST_OF_A_SET)));
}

function cellsOf(rows: readonly Row[]): Row[][] {
  return groupsOf(rows.map(({ model, set }) => ({ group: `${model} ${set}` }))).map((members) =>
    members.map((i) => rows[i]),
  );
}

function weightsOf(rows: readonly Row[], { blocks }: Kind): Float64Array {
  return fitLogistic(
    rows.map((row) => featuresOf(row, blocks)),
    rows.map(({ correct }) => correct),
  );
}

const AS_IT_IS = { slope: 1, intercept: 0 };

/** Each case as a detector judges it that never saw the case's family of sets, nor for a generic one its model. */
export function leftOut(all: readonly Row[], kind: Kind): Map<Row, Prediction> {
  const rows = usable(all, kind);
  const isGeneric = readsSignals(kind) && !kind.model;
  const folds = rows.map(({ model, set }) => `${model} ${familyOf(set)}`);
  const predictions = outOfFold(rows, folds, (others) => {
    const kept = new Set(others);
    const { model, set } = rows.find((row) => !kept.has(row)) ?? rows[0];
    const training = rows.filter((row) => familyOf(row.set) !== familyOf(set) && !(isGeneric && row.model === model));
    const weights = weightsOf(evened(training), kind);
    return (row) => {
      const score = dot(weights, featuresOf(row, kind.blocks));
      return { score, probability: calibrate(AS_IT_IS, score) };
    };
  });
  return new Map(rows.map((row, i) => [row, predictions[i]]));
}

/** Only answers of one model to one set are compared, so that recognising a hard set earns nothing. */
function withinSets(rows: readonly Row[], scoreOf: (row: Row) => number): number {
  const cells = cellsOf(rows).flatMap((cell) => {
    const labels = cell.map(({ correct }) => correct);
    const pairs = labels.filter(Boolean).length * labels.filter((label) => !label).length;
    return pairs > 0 ? { pairs, area: auroc(cell.map(scoreOf), labels) } : [];
  });
  return sum(cells.map(({ pairs, area }) => pairs * area)) / sum(cells.map(({ pairs }) => pairs));
}

/** With fewer right or wrong answers than this, an interval from resampling means little. */
const LEAST_OF_EACH = 5;

/** The kinds of prompt and part on which the whole 95% interval lies above chance, on the development rows. */
export function scopeOf(all: readonly Row[], kind: Kind): Detector["scope"] {
  if (!readsSignals(kind)) return undefined;
  const { model } = all.find(({ side }) => side === "last") ?? {};
  const predictions = leftOut(all, { ...kind, model });
  const judged = [...predictions.keys()].filter(({ side }) => side === "last");
  return groupsOf(judged.map(({ signals, part }) => ({ group: `${signals.prompt} ${part}` }))).flatMap((members) => {
    const rows = members.map((i) => judged[i]);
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

/** What a user is shown for each case: the verdict of the first of these detectors that applies to it. */
export function shown(all: readonly Row[], kinds: readonly Kind[]): Map<Checked, number> {
  const entries = kinds.toReversed().flatMap((kind) => {
    const scope = scopeOf(all, kind);
    return [...leftOut(all, kind)]
      .filter(([row]) => scope?.some(({ prompt, part }) => prompt === row.signals.prompt && part === row.part) ?? true)
      .map(([row, { probability }]) => [row, probability] as const);
  });
  return new Map(entries);
}

export function detectorOf(all: readonly Row[], kind: Kind, model: Detector["model"]): Detector {
  const rows = evened(usable(all, kind));
  const predictions = leftOut(all, kind);
  const judged = [...predictions.keys()];
  const margins = judged.map(({ margin }) => margin);
  const byMargin = trustedCalibration(
    margins,
    judged.map(({ correct }) => correct),
  );
  const weights = [...weightsOf(rows, kind)];
  return {
    format: DETECTOR_FORMAT,
    model,
    mode: "any",
    scope: scopeOf(all, kind),
    training: cellsOf(rows).map((cell) => ({
      model: cell[0].set === RECORDED ? "hosted models" : cell[0].model,
      source: `${cell[0].set}.jsonl`,
      cases: cell.length,
      correct: cell.filter(({ correct }) => correct).length,
    })),
    figures: {
      detector: figuresOf(judged, [[...predictions.values()]]),
      marginOnly: figuresOf(judged, [margins.map((score) => ({ score, probability: calibrate(byMargin, score) }))]),
    },
    recipe: { name: kind.blocks.join(" and "), C: 1, features: weights.length - 1 },
    calibration: AS_IT_IS,
    blocks: kind.blocks.map((name) => ({ name, weights: weights.splice(0, valuesOf(rows[0], name).length) })),
    intercept: weights[0],
  };
}
