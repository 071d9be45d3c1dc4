import { join } from "node:path";
import type { Range } from "../../base/range";
import { calibrationBins, rocCurve, type CalibrationBin, type RocPoint } from "../../detector/metrics";
import { fold } from "../../request/words";
import { culpritText } from "../../report/effects";
import { MessageKinds, type Counted } from "../../report/kinds";
import { namedValue } from "../../report/parts";
import { readManifest, RUN_FILES } from "../runs/manifest";
import { readResults, type Result } from "../runs/result";
import { readSummary, type Summary } from "../runs/summary";
import { readImprovements, type Improvements } from "../templates/improvements-file";
import { KeywordTally, type Keyword } from "./keywords";
import { Tally } from "./summary";

/** A run folder at a glance. Whole reports stay on disk. */
export interface Overview extends Omit<Summary, "format" | "batch"> {
  readonly folder: string;
  readonly model: string;
  readonly finished: boolean;
  /** Whether the probabilities are a generic detector's. */
  readonly rough: boolean;
  /** The riskiest first, and the failed ones last. */
  readonly rows: readonly OverviewRow[];
  /** Empty without both right and wrong answers. */
  readonly roc: readonly RocPoint[];
  readonly calibration: readonly CalibrationBin[];
  readonly keywords: readonly Keyword[];
  /** The wrong answers, the commonest first. */
  readonly confusions: readonly Confusion[];
  /** One of each kind, with its count. */
  readonly warnings: readonly Counted[];
  readonly errors: readonly Counted[];
  readonly improvements?: Improvements;
}

export interface Confusion extends Pick<OverviewRow, "expected" | "answer"> {
  readonly cases: number;
}

export interface OverviewRow {
  readonly id: string;
  /** The bytes of its line in `results.jsonl`. */
  readonly place: Range;
  readonly probability: number | null;
  readonly margin: number | null;
  readonly correct: boolean | null;
  readonly ungraded: boolean;
  /** Its chosen part, under its name where it has one. */
  readonly answer: string;
  readonly expected: string;
  readonly culprit: string;
  readonly flipped: boolean;
  /** A case without a regime has an empty one. */
  readonly regime: string;
  /** The start of the prompt, or the error. */
  readonly excerpt: string;
  readonly failed: boolean;
}

const EXCERPT_LENGTH = 160;
const KEYWORDS = 12;
const CONFUSIONS = 8;
const ROC_POINTS = 400;

export async function readOverview(folder: string): Promise<Overview> {
  const { model } = await readManifest(folder);
  const [tally, keywords, warnings, errors] = [new Tally(), new KeywordTally(), new MessageKinds(), new MessageKinds()];
  const rows: OverviewRow[] = [];
  let rough = false;
  for await (const { result, start, end } of readResults(join(folder, RUN_FILES.results))) {
    tally.add(result);
    rows.push(rowOf(result, { start, end }));
    if ("error" in result) {
      errors.add(result.error);
      continue;
    }
    for (const warning of result.report.warnings) warnings.add(warning);
    rough ||= result.report.detector?.kind === "generic";
    if (result.correct !== null) keywords.add(result.report, result.correct);
  }

  const figures = tally.figures();
  const summary = await readSummary(folder);
  const { probabilities, labels } = tally.scored;
  const roc = figures.auroc === null ? [] : rocCurve(probabilities, labels);
  const step = Math.ceil(roc.length / ROC_POINTS);
  return {
    ...figures,
    folder,
    model: model.id,
    finished: Boolean(summary?.batch) && summary?.cases === figures.cases,
    rough,
    rows: rows.sort(
      (a, b) =>
        +a.failed - +b.failed || (a.probability ?? 2) - (b.probability ?? 2) || (a.margin ?? 0) - (b.margin ?? 0),
    ),
    roc: roc.filter((_, i) => i % step === 0 || i === roc.length - 1),
    calibration: calibrationBins(probabilities, labels),
    keywords: keywords.top(KEYWORDS),
    confusions: confusionsOf(rows),
    warnings: warnings.counted(),
    errors: errors.counted(),
    instructions: summary?.instructions,
    improvements: await readImprovements(folder),
  };
}

function confusionsOf(rows: readonly OverviewRow[]): Confusion[] {
  const groups = new Map<string, Confusion>();
  for (const { expected, answer } of rows.filter(({ correct }) => correct === false)) {
    const key = JSON.stringify([expected, answer].map(fold));
    groups.set(key, { expected, answer, cases: 1 + (groups.get(key)?.cases ?? 0) });
  }
  return [...groups.values()].sort((a, b) => b.cases - a.cases).slice(0, CONFUSIONS);
}

function rowOf(result: Result, place: Range): OverviewRow {
  const { id } = result;
  if ("error" in result) {
    const unknown = {
      probability: null,
      margin: null,
      correct: null,
      ungraded: false,
      answer: "",
      expected: "",
      culprit: "",
      regime: "",
    };
    return { id, place, ...unknown, flipped: false, excerpt: result.error, failed: true };
  }
  const { detector, stages, flipped } = result.report;
  const text = stages[0].text.replace(/\s+/g, " ");
  return {
    id,
    place,
    probability: detector?.probability ?? null,
    margin: stages[0].margin,
    correct: result.correct,
    ungraded: result.ungraded ?? false,
    answer: namedValue(result.report),
    expected: result.expected?.[0] ?? "",
    culprit: culpritText(result.report),
    flipped,
    regime: result.report.regime ?? "",
    excerpt: text.length > EXCERPT_LENGTH ? `${text.slice(0, EXCERPT_LENGTH).toWellFormed()}…` : text,
    failed: false,
  };
}
