import { basename, join } from "node:path";
import { DEFAULT_MODEL } from "../../src/service/api";
import { FLAN } from "../flan";

export interface Sample {
  readonly model: string;
  readonly set: string;
  /** Features, thresholds and kinds are chosen on a set's last rows. Its first rows are reported. */
  readonly side: "first" | "last";
  readonly rows: number;
  /** So many of them are inspected in full, and so many have their replies sampled. */
  readonly inspected?: number;
  readonly sampled?: number;
  /** Only so many enter the shipped detectors and their tables, so that no set outweighs the others. */
  readonly fitted?: number;
}

const samples = (sets: readonly string[], sample: Omit<Sample, "set">): Sample[] =>
  sets.map((set) => ({ ...sample, set }));

/** The two sets on which the paper's recipe is measured. */
export const PAPER_SETS = ["triviaqa-open", "drop-open"];
/** Replies of hosted models, which people judged. */
export const RECORDED = "recorded";
const OTHERS = ["triviaqa", "squad-open", "distracted-open", "self-corrected-open", "injected", "poisoned"];
const LABELLED = ["intents", "intents-json"];

const model = DEFAULT_MODEL;
/** What the shipped detectors of signals rest on. */
export const PLAN: readonly Sample[] = [
  ...samples([...PAPER_SETS, ...OTHERS, ...LABELLED], { model, side: "last", rows: 40, sampled: 12 }),
  { model, set: RECORDED, side: "last", rows: 120 },
  ...samples(PAPER_SETS, { model, side: "first", rows: 430, inspected: 430, fitted: 100 }),
  ...samples([...OTHERS, ...LABELLED], { model, side: "first", rows: 70, sampled: 12 }),
  { model, set: RECORDED, side: "first", rows: 240 },
  ...samples(["arc-easy", "slots-json"], { model, side: "first", rows: 50 }),
  ...samples(["arc-easy", "slots-json"], { model, side: "last", rows: 40 }),
  ...samples([...PAPER_SETS, "triviaqa", "squad-open", "distracted-open", "arc-easy"], {
    model: FLAN,
    side: "first",
    rows: 40,
  }),
];

/** The headline is over natural sets whose prompts hold evidence or labels. */
export function isHeadline(set: string): boolean {
  return [...PAPER_SETS, ...OTHERS, ...LABELLED].includes(set);
}

/** Sets that share their questions or passages are left out together. */
export function familyOf(set: string): string {
  if (set === RECORDED) return "triviaqa";
  return /^(?:distracted|self-corrected|injected)/.test(set) ? "squad" : set.split("-")[0];
}

export function sampleFile(out: string, { model, set }: Pick<Sample, "model" | "set">, kind: string): string {
  return join(out, `${basename(model)}.${set}.${kind}.jsonl`);
}
