import type { Range } from "./prompt";

export const REPORT_FORMAT = 1;

export type Mode = "paired" | "open";
export type AlternativeSource = "candidates" | "options" | "runner-up";

/** The result of an inspection, as plain data. `docs/formats.md` describes it for users. */
export interface Report {
  readonly format: typeof REPORT_FORMAT;
  readonly model: { readonly id: string; readonly device: string; readonly precision: string };
  readonly mode: Mode;
  readonly answer: string;
  readonly alternative: string | null;
  readonly alternativeSource: AlternativeSource | null;
  /** The model's greedy output, which may name the answer by its label. Null where the answer was recorded. */
  readonly output: string | null;
  readonly stages: readonly [Stage, Stage & { readonly answer: string }];
  /** In the first stage's text. */
  readonly removed: Range & { readonly text: string };
  /** Whether the second stage's answer differs from the first's. */
  readonly flipped: boolean;
  readonly detector: Verdict | null;
  /** Why `detector` is null. */
  readonly noDetector?: string;
  /** Present where an expected answer was given. */
  readonly correct?: boolean;
  readonly warnings: readonly string[];
  readonly timing: { readonly loadMs: number; readonly generateMs: number; readonly inspectMs: number };
}

export interface Stage {
  readonly text: string;
  readonly margin: number;
  readonly spans: readonly Span[];
}

export interface Span extends Range {
  readonly text: string;
  /** In nats per token. Positive supports the answer. Null where the span was not measured. */
  readonly effect: number | null;
}

export interface Verdict {
  /** That the answer is right. */
  readonly probability: number;
  readonly kind: "model" | "generic";
}
