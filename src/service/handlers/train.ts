import { writeAtomically } from "../../base/write-atomically";
import { readTrainingCases } from "../../batch/results/training-cases";
import { stringifyDetector } from "../../detector/detector";
import { train, type Training } from "../../detector/train";
import type { Job, TrainRequest } from "../api";

/** Fits a detector on stored measurements, with no model loaded. */
export async function trainOnRuns(
  { folders, out, recipe, fuse, known }: TrainRequest,
  { onProgress }: Job,
): Promise<Training> {
  const stored = await readTrainingCases(folders, { known });
  const { detector, notes } = train(stored.cases, recipe, {
    fuse,
    onProgress: (share) => onProgress?.({ phase: "training", share }),
  });
  await writeAtomically(out, stringifyDetector(detector));
  return { detector, notes: [...stored.notes, ...notes] };
}
