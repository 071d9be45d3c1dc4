import { basename } from "node:path";
import { decodeRecord } from "../../src/batch/runs/measurement-file";
import { readCases } from "../../src/batch/runs/run-folder";
import { COMPANIONS, MENUS, scaledTo, type Recipe } from "../../src/detector/recipes";
import type { TrainingCase } from "../../src/detector/train";
import { crossValidate, learnerOf, meanAuroc, type Learner } from "../../src/detector/validation";
import type { Uncertainty } from "../../src/report/findings";
import { runFolder } from "../detectors/plan";
import { readStudy, STUDIES, type Study } from "../diagnoses/plan";
import { LEARNERS } from "./learners";
import type { Sections } from "./sections";
import { markdown, withInterval } from "./tables";

type Sampled = TrainingCase & { readonly known: boolean };

/** A run's measurements, with what its diagnoses add. */
async function sampledCases(runs: string, study: Study): Promise<Sampled[]> {
  const diagnosed = new Map(readStudy(runs, study).map((one) => [one.digest, one]));
  const cases: Sampled[] = [];
  for await (const { result, record } of readCases(runFolder(runs, study.model, "paired", study.set))) {
    const found = diagnosed.get(result.digest);
    if (!record || !found) continue;
    const { source, group, measurements } = decodeRecord(record);
    const { correct, uncertainty, evidence } = found;
    const model = { id: study.model, fingerprint: "" };
    cases.push({
      model,
      source,
      group,
      correct,
      measurements: { ...measurements, uncertainty },
      known: evidence?.probe?.outcome === "knows",
    });
  }
  return cases;
}

function learners(count: number): Record<string, Learner> {
  const fitted = (...companions: Recipe[]): Learner =>
    learnerOf(
      ...[MENUS.auto, ...companions.map((one) => [one])].map((menu) => menu.map((recipe) => scaledTo(count, recipe))),
    );
  const ranked =
    (by: (uncertainty: Omit<Uncertainty, "groups">) => number): Learner =>
    () =>
    ({ measurements: { uncertainty } }) => ({
      score: uncertainty ? by(uncertainty) : NaN,
      probability: NaN,
    });
  return {
    "Margin only": LEARNERS["Margin only"],
    "Agreement among samples": ranked(({ agreement }) => agreement),
    "Semantic entropy": ranked(({ entropy }) => -entropy),
    Perturbation: fitted(),
    "Perturbation and uncertainty": fitted(COMPANIONS.uncertainty),
    "Perturbation, uncertainty and the probe": fitted(COMPANIONS.uncertainty, COMPANIONS.probe),
  };
}

/** With fewer right or wrong answers than this, a column is left out. */
const LEAST_OF_EACH = 15;

export async function fusionSections(runs: string): Promise<Sections> {
  const columns: [string, Sampled[]][] = [];
  for (const model of new Set(STUDIES.map((study) => study.model))) {
    const cases = (
      await Promise.all(STUDIES.filter((study) => study.model === model).map((study) => sampledCases(runs, study)))
    ).flat();
    columns.push(
      [`\`${basename(model)}\``, cases],
      [`\`${basename(model)}\`, probe passed`, cases.filter(({ known }) => known)],
    );
  }
  const shown = columns.filter(([, cases]) =>
    [true, false].every((label) => cases.filter(({ correct }) => correct === label).length >= LEAST_OF_EACH),
  );
  const cell = (name: string, cases: readonly Sampled[]): string => {
    const predictions = crossValidate(cases, learners(cases.length)[name]);
    return withInterval(cases, [...cases.keys()], (indices) => meanAuroc(cases, predictions, indices));
  };
  const rows = Object.keys(learners(0)).map((name) => [name, ...shown.map(([, cases]) => cell(name, cases))]);
  return {
    fusion: markdown(
      ["AUROC", ...shown.map(([name]) => name)],
      [["Cases", ...shown.map(([, { length }]) => String(length))], ...rows],
    ),
  };
}
