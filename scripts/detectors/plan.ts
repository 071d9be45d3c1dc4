import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { STARTER } from "../../src/service/api";

/** All run under the default screening but `exact`, its paired yardstick. `random` keeps random spans. */
export type Kind = "paired" | "open" | "random" | "exact";

/** The first `rows` cases of a set are run in each of `kinds`. */
export interface Sample {
  readonly model: string;
  readonly set: string;
  readonly rows: number;
  readonly kinds: readonly Kind[];
}

const samples = (model: string, kinds: readonly Kind[], rows: Record<string, number>): Sample[] =>
  Object.entries(rows).map(([set, count]) => ({ model, set, rows: count, kinds }));

/** Where test/reference/real_ggufs.sh has put them. */
const gguf = (name: string): string =>
  join(process.env.CULPRIT_GGUFS ?? join(homedir(), ".cache", "culprit-tools", "gguf"), name);
export const CHAT_MODEL = gguf("SmolLM2-135M-Instruct.Q4_1.gguf");

/** What the shipped detectors and docs/accuracy.md rest on. A later sample of a set goes on where an earlier one ends. */
export const PLAN: readonly Sample[] = [
  ...samples(STARTER, ["exact", "paired", "open"], { "triviaqa-open": 60 }),
  ...samples(STARTER, ["exact", "paired"], {
    "athletes-profiles": 100,
    "scientists-profiles": 60,
    triviaqa: 30,
    "arc-easy": 25,
    commonsense: 20,
    "squad-open": 5,
  }),
  ...samples(STARTER, ["paired", "open"], {
    commonsense: 200,
    "arc-easy": 120,
    "triviaqa-closed": 200,
    "triviaqa-open": 110,
  }),
  ...samples(STARTER, ["paired"], {
    commonsense: 500,
    "arc-easy": 250,
    "athletes-profiles": 130,
    "scientists-profiles": 80,
    scientists: 60,
    triviaqa: 40,
    "drop-open": 10,
    "squad-open": 10,
    gsm8k: 10,
  }),
  ...samples(STARTER, ["random"], { commonsense: 100, "arc-easy": 50, "athletes-profiles": 40 }),
  ...samples("google/flan-t5-small", ["paired", "open"], { commonsense: 100, "arc-easy": 40, "triviaqa-open": 20 }),
  ...samples("distilbert/distilgpt2", ["paired", "open"], { commonsense: 60, "arc-easy": 30 }),
  ...samples(CHAT_MODEL, ["paired", "open"], { commonsense: 60, "arc-easy": 30 }),
  ...samples(gguf("gemma-3-270m-q4_k_m.gguf"), ["paired", "open"], { commonsense: 60, "arc-easy": 30 }),
];

export function runFolder(runs: string, model: string, kind: Kind, set: string): string {
  return join(runs, basename(model), kind, set);
}

/** Whatever has been collected, in or out of the plan. */
export function collected(runs: string, model: string, kind: Kind): string[] {
  const parent = runFolder(runs, model, kind, "");
  return existsSync(parent)
    ? readdirSync(parent)
        .sort()
        .map((set) => join(parent, set))
    : [];
}

export const MODELS = [...new Set(PLAN.map(({ model }) => model))];
