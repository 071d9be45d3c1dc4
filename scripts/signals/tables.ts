import { basename } from "node:path";
import { mean, share } from "../../src/base/arithmetic";
import { groupsOf } from "../../src/detector/folds";
import { auroc, bootstrap, calibrationError } from "../../src/detector/metrics";
import { DEFAULT_THRESHOLD, riskOf } from "../../src/report/risk";
import type { Risk } from "../../src/report/schema";
import { RISK_KINDS } from "../../src/report/vocabulary";
import { DEFAULT_MODEL } from "../../src/service/api";
import { FLAN } from "../flan";
import { counted, decimal, markdown } from "../accuracy/tables";
import { kindsOf, OF_TEXT, shown, type Row } from "./fit";
import { isHeadline, RECORDED, type Sample } from "./plan";
import type { Checked } from "./rows";

type Scores = ReadonlyMap<Checked, number>;

/** Those that a probability is fitted on and judged by. A reply that ignores a request for JSON gets none. */
export function labelled(all: readonly Checked[]): Row[] {
  return all.filter((row): row is Row => row.correct !== null && row.ignores?.format !== "json");
}

function bySet<T extends Checked>(rows: readonly T[]): T[][] {
  return groupsOf(rows.map(({ set }) => ({ group: set }))).map((members) => members.map((i) => rows[i]));
}

/** A figure of each set's scored rows, averaged over the sets. */
export function overSets(
  rows: readonly Checked[],
  scores: Scores,
  figure: (scores: number[], labels: boolean[]) => number = auroc,
): number {
  const figures = bySet(rows.filter((row) => scores.has(row))).map((set) =>
    figure(
      set.map((row) => scores.get(row) ?? NaN),
      set.map(({ correct }) => correct === true),
    ),
  );
  return mean(figures.filter(Number.isFinite));
}

export function withInterval(
  rows: readonly Checked[],
  statistic: (some: readonly Checked[]) => number,
  digits = 2,
): string {
  const value = statistic(rows);
  if (Number.isNaN(value)) return "–";
  const [low, high] = bootstrap(groupsOf(rows), (some) => statistic(some.map((i) => rows[i])));
  return `${decimal(value, digits)} (${decimal(low, digits)} to ${decimal(high, digits)})`;
}

const percent = (value: number): string => (Number.isNaN(value) ? "–" : `${Math.round(100 * value)}%`);

/** A line for each set, and one for the sets of the headline. */
function linesOf(rows: readonly Checked[], cells: (some: readonly Checked[]) => string[]): string[][] {
  return [
    ...bySet(rows).map((set) => [`\`${set[0].set}\`${isHeadline(set[0].set) ? "" : " †"}`, ...cells(set)]),
    ["Mean", ...cells(rows.filter(({ set }) => isHeadline(set)))].map((cell) => cell && `**${cell}**`),
  ];
}

const meanShare = (rows: readonly Checked[], holds: (row: Checked) => boolean): string =>
  percent(mean(bySet(rows).map((set) => share(set, holds))));

function graded(all: readonly Checked[], model: string, side: Sample["side"]): Checked[] {
  return all.filter((row) => row.model === model && row.side === side && row.met !== null && row.set !== RECORDED);
}

/** A default inspection of a local model's own reply samples nothing. */
function probabilities(all: readonly Checked[], model: string): Scores {
  const [withEvidence, plain] = kindsOf(model === DEFAULT_MODEL ? model : undefined);
  return shown(labelled(all), [withEvidence, plain, OF_TEXT[1]]);
}

function pooledError(rows: readonly Checked[], scores: Scores): string {
  const scored = rows.filter((row) => scores.has(row));
  return decimal(
    calibrationError(
      scored.map((row) => Number(scores.get(row))),
      scored.map(({ correct }) => correct === true),
    ),
  );
}

export function probabilityTable(all: readonly Checked[], model: string, side: Sample["side"]): string {
  const full = probabilities(all, model);
  const margins = new Map([...full.keys()].map((row) => [row, row.margin]));
  const cells = (some: readonly Checked[]): string[] => [
    String(some.length),
    meanShare(some, ({ met }) => met === true),
    meanShare(some, (row) => full.has(row)),
    withInterval(some, (drawn) => overSets(drawn, full)),
    decimal(overSets(some, margins)),
    counted(
      some.filter((row) => !row.correct && full.has(row)),
      (row) => Number(full.get(row)) >= 0.8,
    ),
    decimal(overSets(some, full, calibrationError)) +
      (bySet(some).length > 1 ? `; pooled, ${pooledError(some, full)}` : ""),
  ];
  const header = ["Cases", "Right", "With a number", "AUROC", "Margin", "Wrong, and given 80%", "Calibration error"];
  const lines = linesOf(graded(all, model, side), cells);
  return markdown([`\`${basename(model)}\``, ...header], model === FLAN ? lines.slice(-1) : lines);
}

function riskIn(row: Checked, scores: Scores, threshold: number): Risk | null {
  const [{ answer, guessed, ignores, reply, reported }, probability] = [row, scores.get(row)];
  const detector = probability === undefined ? null : ({ probability, kind: "model" } as const);
  return riskOf(
    { answer, alternative: null, output: reply.text, guessed, ignores, signals: reported, detector },
    threshold,
  );
}

/** No goal is given, so every warning is of one of the other kinds. */
export function warningTable(all: readonly Checked[], side: Sample["side"], threshold = DEFAULT_THRESHOLD): string {
  const scores = probabilities(all, DEFAULT_MODEL);
  const kindOf = (row: Checked): string | undefined => riskIn(row, scores, threshold)?.kind;
  const kinds = RISK_KINDS.filter((kind) => kind !== "goal");
  const cells = (some: readonly Checked[]): string[] => {
    const sides = [true, false].map((met) => some.filter((row) => row.met === met));
    const isMean = bySet(some).length > 1;
    return [
      ...sides.map((rows) => (isMean ? meanShare : counted)(rows, (row) => kindOf(row) !== undefined)),
      ...kinds.map((kind) => sides.map((rows) => rows.filter((row) => kindOf(row) === kind).length).join(" / ")),
    ];
  };
  const header = ["Warned", "Right answers", "Wrong answers", ...kinds.map((kind) => `\`${kind}\``)];
  return markdown(header, linesOf(graded(all, DEFAULT_MODEL, side), cells));
}

/** The default model stands in for a server, since no hosted one was sampled. */
export function anyReplyTable(all: readonly Checked[], side: Sample["side"]): string {
  const [both, evidence, samples] = OF_TEXT.map((kind) => shown(labelled(all), [kind]));
  const own = graded(all, DEFAULT_MODEL, side);
  const recorded = all.filter((row) => row.set === RECORDED && row.side === side);
  const sampled = own.filter(({ signals }) => signals.agreement !== undefined);
  const line = (name: string, rows: readonly Checked[], scores: Scores): string[] => [
    name,
    counted(rows, (row) => scores.has(row)),
    withInterval(rows, (drawn) => overSets(drawn, scores)),
    ...[true, false].map((met) =>
      counted(
        rows.filter((row) => row.met === met),
        (row) => riskIn(row, scores, DEFAULT_THRESHOLD) !== null,
      ),
    ),
  ];
  return markdown(
    ["Replies", "With a number", "AUROC", "Right, and warned", "Wrong, and warned"],
    [
      line("`recorded`: hosted models, by the evidence check", recorded, evidence),
      line("The default model, by its samples alone", sampled, samples),
      line("The same, with the evidence check", sampled, new Map([...samples, ...both])),
    ],
  );
}
