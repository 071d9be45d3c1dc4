import { join } from "node:path";
import { describeGoal } from "../../answers/goals/goal";
import { excerpt } from "../../base/figures";
import type { Range } from "../../base/range";
import { calibrationBins, rocCurve, type CalibrationBin, type RocPoint } from "../../detector/metrics";
import { culpritText } from "../../report/effects";
import { MessageKinds, type Counted } from "../../report/kinds";
import { namedValue } from "../../report/parts";
import { fold } from "../../request/words";
import { readManifest, RUN_FILES } from "../runs/manifest";
import { readResults, textsOf, type Result } from "../runs/result";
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
  /** How many labelled cases could train a detector. */
  readonly trainable: number;
  /** The riskiest first, and the failed ones last. */
  readonly rows: readonly OverviewRow[];
  /** Empty without both right and wrong answers, or with too few that have a probability. */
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
const LEAST_PLOTTED = 30;
const ROC_POINTS = 400;

export async function readOverview(folder: string): Promise<Overview> {
  const { model, settings } = await readManifest(folder);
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
    const { report, replies, correct } = result;
    for (const warning of report?.warnings ?? replies?.notes ?? []) warnings.add(warning);
    rough ||= report?.detector?.kind === "generic";
    if (report && correct !== null) keywords.add(report, correct);
  }

  const figures = tally.figures();
  const summary = await readSummary(folder);
  const { probabilities, labels } = tally.scored;
  const roc = figures.auroc === null || labels.length < LEAST_PLOTTED ? [] : rocCurve(probabilities, labels);
  const step = Math.ceil(roc.length / ROC_POINTS);
  return {
    ...figures,
    folder,
    model: model.id,
    finished: Boolean(summary?.batch) && summary?.cases === figures.cases,
    rough,
    trainable: settings.inspects ? 0 : rows.filter(({ correct, margin }) => correct !== null && margin !== null).length,
    rows: rows.sort(
      (a, b) =>
        +a.failed - +b.failed ||
        +isPassedOver(a) - +isPassedOver(b) ||
        (a.probability ?? 2) - (b.probability ?? 2) ||
        (a.margin ?? 0) - (b.margin ?? 0),
    ),
    roc: roc.filter((_, i) => i % step === 0 || i === roc.length - 1),
    calibration: calibrationBins(probabilities, labels),
    keywords: keywords.top(KEYWORDS),
    confusions: confusionsOf(rows),
    warnings: warnings.counted(),
    errors: errors.counted(),
    instructions: summary?.instructions,
    since: summary?.since,
    edits: summary?.edits,
    improvements: await readImprovements(folder),
  };
}

/** A case that was right and so was not inspected. */
function isPassedOver({ correct, margin }: OverviewRow): boolean {
  return correct === true && margin === null;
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
  const unknown = { probability: null, margin: null, correct: null, ungraded: false, flipped: false };
  const empty = { id, place, ...unknown, answer: "", expected: "", culprit: "", regime: "" };
  if ("error" in result) return { ...empty, excerpt: result.error, failed: true };
  const [{ report, correct, ungraded = false }, { prompt, reply }] = [result, textsOf(result)];
  return {
    ...empty,
    correct,
    ungraded,
    answer: report && !result.replies ? namedValue(report) : reply,
    expected: describeGoal(result),
    excerpt: excerpt(prompt, EXCERPT_LENGTH),
    failed: false,
    ...(report && {
      probability: report.detector?.probability ?? null,
      margin: report.stages[0].margin,
      culprit: culpritText(report),
      flipped: report.flipped,
      regime: report.regime ?? "",
    }),
  };
}
