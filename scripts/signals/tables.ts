import { basename } from "node:path";
import { mean, share } from "../../src/base/arithmetic";
import type { Prediction } from "../../src/detector/fit";
import { groupsOf } from "../../src/detector/folds";
import { auroc, bootstrap, calibrationError } from "../../src/detector/metrics";
import { counted, decimal, markdown } from "../accuracy/tables";
import { leftOut, scopeOf, type Row } from "./fit";
import { isHeadline } from "./plan";

/** What a user is shown for each case: the first of these detectors that has it in scope. */
function shown(all: readonly Row[], model: string | undefined, checks: readonly boolean[]): Map<Row, Prediction> {
  const entries = checks.toReversed().flatMap((evidence) => {
    const predictions = leftOut(all, { model, evidence });
    const scope = scopeOf(predictions);
    return [...predictions].filter(([row]) =>
      scope.some(({ prompt, part }) => prompt === row.signals.prompt && part === row.part),
    );
  });
  return new Map(entries);
}

type Scorer = (row: Row) => number | undefined;

function area(rows: readonly Row[], scoreOf: Scorer): number {
  const scored = rows.filter((row) => scoreOf(row) !== undefined);
  return auroc(
    scored.map((row) => scoreOf(row) ?? NaN),
    scored.map(({ correct }) => correct),
  );
}

function bySet(rows: readonly Row[]): Row[][] {
  return groupsOf(rows.map(({ set }) => ({ group: set }))).map((members) => members.map((i) => rows[i]));
}

const overSets = (rows: readonly Row[], of: (set: readonly Row[]) => number): number =>
  mean(bySet(rows).map(of).filter(Number.isFinite));

function withInterval(rows: readonly Row[], statistic: (some: readonly Row[]) => number): string {
  const value = statistic(rows);
  if (Number.isNaN(value)) return "–";
  const [low, high] = bootstrap(groupsOf(rows), (some) => statistic(some.map((i) => rows[i])));
  return `${decimal(value)} (${decimal(low)} to ${decimal(high)})`;
}

/** A row per set. Every figure is over the cases that get a number, with the evidence check where it applies. */
export function modelTable(all: readonly Row[], model: string, { hasOwn }: { hasOwn: boolean }): string {
  const rows = all.filter((row) => row.model === model);
  const [full, plain, generic] = [
    shown(all, hasOwn ? model : undefined, [true, false]),
    shown(all, hasOwn ? model : undefined, [false]),
    shown(all, undefined, [true, false]),
  ];
  const of =
    (predictions: typeof full): Scorer =>
    (row) =>
      predictions.get(row)?.probability;
  const margin: Scorer = (row) => (full.has(row) ? row.margin : undefined);
  const error = (set: readonly Row[]): number => {
    const numbered = set.filter((row) => full.has(row));
    return calibrationError(
      numbered.map((row) => of(full)(row) ?? NaN),
      numbered.map(({ correct }) => correct),
    );
  };
  const line = (name: string, some: readonly Row[]): string[] => [
    name,
    String(some.length),
    `${Math.round(100 * share(some, ({ correct }) => correct))}%`,
    `${Math.round(100 * share(some, (row) => full.has(row)))}%`,
    withInterval(some, (drawn) => overSets(drawn, (set) => area(set, of(full)))),
    ...[margin, of(plain), ...(hasOwn ? [of(generic)] : [])].map((scorer) =>
      decimal(overSets(some, (set) => area(set, scorer))),
    ),
    counted(
      some.filter((row) => !row.correct && full.has(row)),
      (row) => (of(full)(row) ?? 0) >= 0.8,
    ),
    decimal(overSets(some, error)),
  ];
  const header = [
    "Cases",
    "Right",
    "With a number",
    "AUROC",
    "Margin",
    "No evidence check",
    ...(hasOwn ? ["Generic"] : []),
  ];
  return markdown(
    [`\`${basename(model)}\``, ...header, "Wrong, and given 80%", "Calibration error"],
    [
      ...bySet(rows).map((set) => line(`\`${set[0].set}\`${isHeadline(set[0].set) ? "" : " †"}`, set)),
      line(
        "Mean",
        rows.filter(({ set }) => isHeadline(set)),
      ).map((cell) => `**${cell}**`),
    ],
  );
}
