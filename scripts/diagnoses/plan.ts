import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Findings } from "../../src/report/findings";
import { FLAN } from "../flan";
import { CHAT_MODEL } from "../detectors/plan";

/** Each count takes the first so many cases of a set's paired run. */
export interface Study {
  readonly model: string;
  readonly set: string;
  /** Cases that get samples and a probe. */
  readonly rows: number;
  /** Cases whose cues and controls are measured. Of these, the wrong ones are tested for binding. */
  readonly cued: number;
}

export const STUDIES: readonly Study[] = [
  { model: FLAN, set: "athletes-profiles", rows: 120, cued: 60 },
  { model: FLAN, set: "scientists-profiles", rows: 70, cued: 30 },
  { model: FLAN, set: "scientists", rows: 30, cued: 0 },
  { model: CHAT_MODEL, set: "athletes-profiles", rows: 60, cued: 30 },
];

export interface Diagnosed extends Partial<Findings> {
  /** The case's, as in its run folder. */
  readonly digest: string;
  readonly correct: boolean;
}

export function studyFile(runs: string, { model, set }: Study): string {
  return join(runs, basename(model), `${set}.diagnoses.jsonl`);
}

export function readStudy(runs: string, study: Study): Diagnosed[] {
  const file = studyFile(runs, study);
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
  return lines.filter(Boolean).map((line) => JSON.parse(line) as Diagnosed);
}
