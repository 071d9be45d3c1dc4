import { readTrainingCases } from "../../src/batch/results/training-cases";
import { outOfFold } from "../../src/detector/folds";
import { calibrationBins, type CalibrationBin } from "../../src/detector/metrics";
import type { TrainingCase } from "../../src/detector/train";
import { crossValidate, figuresOf, type Learner } from "../../src/detector/validation";
import type { Mode } from "../../src/report/schema";
import { FLAN } from "../flan";
import { collected, type Kind } from "../detectors/plan";
import { LEARNERS, type LearnerName } from "./learners";
import {
  aurocTable,
  countedIn,
  decimal,
  markdown,
  meanOverParts,
  setOf,
  withInterval,
  type Predictions,
} from "./tables";

/** Markdown, by the name of its place in docs/paper.md. */
export type Sections = Record<string, string>;

export async function casesOf(runs: string, kind: Kind, models = [FLAN]): Promise<TrainingCase[]> {
  return (await readTrainingCases(models.flatMap((model) => collected(runs, model, kind)))).cases;
}

function each(names: readonly LearnerName[], predict: (learner: Learner) => Predictions[string]): Predictions {
  return Object.fromEntries(names.map((name) => [name, predict(LEARNERS[name])]));
}

const MAIN: readonly LearnerName[] = ["Shipped", "Paper", "Margin only", "No perturbation"];
const OTHERS: readonly LearnerName[] = ["Answer length", "Probe", "SAPLMA", "Stage 1 only"];

export async function outOfFoldSections(
  runs: string,
  mode: Mode,
): Promise<{ sections: Sections; bins: CalibrationBin[] }> {
  const cases = await casesOf(runs, mode);
  const main = each(MAIN, (learner) => crossValidate(cases, learner));
  const lead = (over: LearnerName): string => {
    const [shipped, other] = [main.Shipped, main[over]].map((run) => meanOverParts(cases, run));
    return withInterval(cases, countedIn(cases), (indices) => shipped(indices) - other(indices), 3);
  };
  const pooled = (name: LearnerName): string[] => {
    const { auroc, auprc, balancedAccuracy, brier, calibrationError } = figuresOf(cases, main[name]);
    return [name, ...[auroc, auprc, balancedAccuracy, brier, calibrationError].map((value) => decimal(value, 3))];
  };
  const sections = {
    [mode]: [
      aurocTable(cases, main),
      `The shipped detector's mean leads the margin's by ${lead("Margin only")}, and that of no perturbation by ${lead("No perturbation")}.`,
      markdown(
        [
          `Pooled over all ${cases.length} cases`,
          "AUROC",
          "AUPRC",
          "Balanced accuracy",
          "Brier score",
          "Calibration error",
        ],
        [pooled("Shipped"), pooled("Paper")],
      ),
    ].join("\n\n"),
    ...(mode === "paired" && {
      baselines: aurocTable(
        cases,
        each(OTHERS, (learner) => crossValidate(cases, learner)),
      ),
    }),
  };
  const labels = main.Shipped.flatMap(() => cases.map(({ correct }) => correct));
  return {
    sections,
    bins: calibrationBins(
      main.Shipped.flat().map(({ probability }) => probability),
      labels,
    ),
  };
}

/** Both detectors are fitted on just the cases that were also run with random spans. */
export async function randomSpanSections(runs: string): Promise<Sections> {
  const [paired, random] = [await casesOf(runs, "paired"), await casesOf(runs, "random")];
  const sets = [...new Set(random.map(setOf))];
  const inSet = (cases: readonly TrainingCase[], set: string): TrainingCase[] => cases.filter((c) => setOf(c) === set);
  const strongest = sets.flatMap((set) => inSet(paired, set).slice(0, inSet(random, set).length));
  const predictions = {
    "Strongest spans": crossValidate(strongest, LEARNERS.Paper),
    "Random spans": crossValidate(random, LEARNERS.Paper),
  };
  return { random: aurocTable(random, predictions) };
}

export async function transferSections(runs: string): Promise<Sections> {
  const cases = await casesOf(runs, "paired");
  const names = ["Shipped", "Paper", "Margin only"] as const;
  const scientists = cases.filter((c) => setOf(c).startsWith("scientists"));
  const athletes = cases.filter((c) => setOf(c).startsWith("athletes"));
  // Sets of one family share their questions, so a set is left out together with its family.
  const families = cases.map((c) => setOf(c).split("-")[0]);
  return {
    transfer: aurocTable(
      athletes,
      each(names, (learner) => [athletes.map(learner(scientists))]),
    ),
    unseen: aurocTable(
      cases,
      each(names, (learner) => [outOfFold(cases, families, learner)]),
    ),
  };
}
