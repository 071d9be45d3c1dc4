import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { STARTER } from "../../src/service/api";

/** `random` is the paired baseline that keeps random spans. */
export type Kind = "paired" | "open" | "random";

/** The first `rows` cases of a set are run in each of `kinds`. */
export interface Sample {
  readonly model: string;
  readonly set: string;
  readonly rows: number;
  readonly kinds: readonly Kind[];
}

const samples = (model: string, kinds: readonly Kind[], rows: Record<string, number>): Sample[] =>
  Object.entries(rows).map(([set, count]) => ({ model, set, rows: count, kinds }));

/** What the shipped detectors and docs/accuracy.md rest on. A case costs with the square of its length. */
export const PLAN: readonly Sample[] = [
  ...samples(STARTER, ["paired", "open"], {
    commonsense: 250,
    "arc-easy": 250,
    "triviaqa-closed": 200,
    "triviaqa-open": 110,
  }),
  ...samples(STARTER, ["paired"], {
    commonsense: 330,
    "athletes-profiles": 130,
    "scientists-profiles": 80,
    scientists: 60,
    triviaqa: 35,
    "drop-open": 10,
    "squad-open": 10,
    gsm8k: 10,
  }),
  ...samples(STARTER, ["random"], { commonsense: 100, "arc-easy": 50, "athletes-profiles": 40 }),
  ...samples("google/flan-t5-small", ["paired", "open"], { commonsense: 100, "arc-easy": 40, "triviaqa-open": 20 }),
  ...samples("distilbert/distilgpt2", ["paired", "open"], { commonsense: 60, "arc-easy": 30 }),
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
