import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { FLAN } from "../flan";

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

export const CHAT_MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct";

/** What Flan-T5's detectors of spans and docs/paper.md rest on. A later sample of a set goes on where an earlier one ends. */
export const PLAN: readonly Sample[] = [
  ...samples(FLAN, ["exact", "paired"], { "athletes-profiles": 70, "scientists-profiles": 30, triviaqa: 15 }),
  ...samples(FLAN, ["exact", "paired", "open"], { "triviaqa-open": 20, "arc-easy": 60, commonsense: 110 }),
  ...samples(FLAN, ["paired", "open"], {
    commonsense: 986,
    "arc-easy": 190,
    "triviaqa-closed": 810,
    "triviaqa-open": 60,
  }),
  ...samples(FLAN, ["paired"], {
    "arc-easy": 1500,
    "athletes-profiles": 400,
    "scientists-profiles": 200,
    scientists: 30,
    triviaqa: 40,
  }),
  ...samples(CHAT_MODEL, ["paired"], { "athletes-profiles": 60 }),
  ...samples(FLAN, ["random"], { commonsense: 100, "arc-easy": 50, "athletes-profiles": 40 }),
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

/** The shipped detectors judge short answers as a whole, labelled by equality. */
export const AS_IN_THE_PAPER = {
  maxTokens: 32,
  casesSetLimits: false,
  spanRule: "pairs",
  neutralize: "mean",
  part: "whole",
  match: "exact",
} as const;
