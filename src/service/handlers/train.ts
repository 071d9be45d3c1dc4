import { share } from "../../base/arithmetic";
import { InputError } from "../../base/errors";
import { requireSeparate } from "../../base/paths";
import { writeAtomically } from "../../base/write-atomically";
import { readTrainingCases } from "../../batch/results/training-cases";
import { filesOfRun } from "../../batch/runs/manifest";
import { stringifyDetector, type Detector } from "../../detector/detector";
import { blockValues, readsSpans } from "../../detector/features";
import { forModel } from "../../detector/judge";
import { train, type Training, type TrainingCase } from "../../detector/train";
import type { Job, TrainRequest } from "../api";
import { readDetectors } from "../models/detectors";
import type { Context } from "./context";

type Stored = Awaited<ReturnType<typeof readTrainingCases>>;

/** With fewer cases, weights of one's own are mostly noise, and `auto` keeps the shipped ones. */
const CASES_FOR_WEIGHTS = 100;

/** Fits a detector on stored measurements, with no model loaded. */
export async function trainOnRuns(
  { folders, out, recipe, fuse = [], known }: TrainRequest,
  { onProgress }: Job,
  { modelsFolder }: Pick<Context, "modelsFolder">,
): Promise<Training> {
  requireSeparate([out], folders.flatMap(filesOfRun));
  async function read(rules: { anySpans?: boolean }): Promise<Stored> {
    const stored = await readTrainingCases(folders, { known, ...rules });
    return recipe === "paper" ? stored : mostlyRead(stored);
  }
  const all = await read({ anySpans: true });
  const base = baseFor(await readDetectors(modelsFolder), all.cases);
  const isFew =
    all.cases.length < CASES_FOR_WEIGHTS &&
    fuse.length === 0 &&
    all.cases.every(({ measurements }) => measurements.width > 0) &&
    base !== undefined &&
    isKnownTo(base, all.cases);
  const chosen = recipe === "auto" && isFew ? "recalibrate" : recipe;
  const stored = chosen === "recalibrate" ? all : await read({});
  const { detector, notes } = train(stored.cases, chosen, {
    fuse,
    base,
    onProgress: (share) => onProgress?.({ phase: "training", share }),
  });
  const { auroc, aurocInterval } = detector.figures.detector;
  if (aurocInterval[0] <= 0.5)
    throw new InputError(
      `The detector does not beat chance, so ${out} was not written. Its AUROC on ${stored.cases.length} cases is ${auroc.toFixed(2)}, ` +
        `with a 95% interval of ${aurocInterval.map((end) => end.toFixed(2)).join(" to ")}, and chance is 0.5. Train on more labelled cases.`,
    );
  await writeAtomically(out, stringifyDetector(detector));
  const why = `With fewer than ${CASES_FOR_WEIGHTS} cases, the shipped weights are kept and only their calibration is fitted.`;
  return { detector, notes: [...stored.notes, ...(chosen === recipe ? [] : [why]), ...notes] };
}

/** A feature that one case lacks is lost for all. So a few questions that the reader cannot answer are left out. */
function mostlyRead({ cases, notes }: Stored): Stored {
  const read = cases.filter(({ measurements }) => measurements.signals?.reading);
  if (read.length === cases.length || read.length < 0.8 * cases.length) return { cases, notes };
  return {
    cases: read,
    notes: [...notes, `Left out: ${cases.length - read.length} that the evidence check could not read.`],
  };
}

/** The shipped detector that reads the most of what all these cases hold. */
function baseFor(shipped: readonly Detector[], cases: readonly TrainingCase[]): Detector | undefined {
  return forModel(shipped, { fingerprint: cases.at(0)?.model.fingerprint ?? "" }).find(
    (detector) =>
      !readsSpans(detector) &&
      cases.every(({ measurements }) =>
        detector.blocks.every(({ name }) => blockValues(name, measurements).length > 0),
      ),
  );
}

/** Whether most cases are of a kind on which it works. */
function isKnownTo({ scope = [] }: Detector, cases: readonly TrainingCase[]): boolean {
  return share(cases, ({ measurements }) => scope.some(({ prompt }) => prompt === measurements.signals?.prompt)) > 0.5;
}
