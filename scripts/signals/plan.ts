import { basename, join } from "node:path";
import { FLAN } from "../flan";

export const [CHAT, LARGE] = ["360M", "1.7B"].map((size) => `HuggingFaceTB/SmolLM2-${size}-Instruct`);

export interface Sample {
  readonly model: string;
  readonly set: string;
  /** The first so many rows are run. */
  readonly rows: number;
}

const samples = (model: string, rows: number, sets: readonly string[]): Sample[] =>
  sets.map((set) => ({ model, set, rows }));

const SHARED = ["triviaqa", "triviaqa-open", "squad-open", "distracted-open"];
const WITH_CONTEXT = [...SHARED, "self-corrected-open", "drop-open"];

/** What the shipped detectors of signals rest on. Flan-T5 cannot follow a system message. */
export const PLAN: readonly Sample[] = [
  ...samples(FLAN, 100, [...WITH_CONTEXT, "athletes-profiles", "arc-easy"]),
  ...samples(CHAT, 100, ["intents-json", "slots-json", "arc-easy", ...SHARED, "intents"]),
  ...samples(LARGE, 40, ["intents-json", "arc-easy"]),
];

/** Where the culprit is compared with the text that is known to mislead. */
export const BLAMED = [
  { model: FLAN, set: "distracted-open" },
  { model: FLAN, set: "self-corrected-open" },
  { model: CHAT, set: "distracted-open" },
];

/** The headline is over natural sets whose prompts hold evidence or labels. */
export function isHeadline(set: string): boolean {
  return WITH_CONTEXT.includes(set) || set.startsWith("intents");
}

/** Sets that share their questions are left out together. */
export function familyOf(set: string): string {
  return /^(?:distracted|self-corrected)/.test(set) ? "squad" : set.split("-")[0];
}

export function sampleFile(out: string, { model, set }: Pick<Sample, "model" | "set">, kind = "signals"): string {
  return join(out, `${basename(model)}.${set}.${kind}.jsonl`);
}
