import { basename, join } from "node:path";
import { STARTER } from "../../src/service/api";

export const [CHAT, LARGE] = ["360M", "1.7B"].map((size) => `HuggingFaceTB/SmolLM2-${size}-Instruct`);

export interface Sample {
  readonly model: string;
  readonly set: string;
  /** The first so many rows are run. */
  readonly rows: number;
}

const samples = (model: string, rows: number, sets: readonly string[]): Sample[] =>
  sets.map((set) => ({ model, set, rows }));

const WITH_CONTEXT = ["triviaqa", "triviaqa-open", "squad-open", "distracted-open", "self-corrected-open", "drop-open"];

/** What the shipped detectors of signals rest on. The starter cannot follow a system message. */
export const PLAN: readonly Sample[] = [
  ...samples(STARTER, 100, [...WITH_CONTEXT, "athletes-profiles", "arc-easy"]),
  ...samples(CHAT, 100, ["intents-json", "slots-json", "arc-easy", ...WITH_CONTEXT, "intents"]),
  ...samples(LARGE, 40, ["intents-json", "triviaqa"]),
];

/** Sets that share their questions are left out together. */
export function familyOf(set: string): string {
  return /^(?:distracted|self-corrected)/.test(set) ? "squad" : set.split("-")[0];
}

export function sampleFile(out: string, { model, set }: Pick<Sample, "model" | "set">, kind = "signals"): string {
  return join(out, `${basename(model)}.${set}.${kind}.jsonl`);
}
