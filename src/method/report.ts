import type { Findings } from "./diagnosis/findings";
import type { Range } from "./prompt";
import type { Screen } from "./screening/schedule";

export const REPORT_FORMAT = 1;

export type Mode = "paired" | "open";
export type AlternativeSource = "candidates" | "options" | "runner-up";

/** The result of an inspection, and of a diagnosis if one was made, as plain data. `docs/formats.md` describes it for users. */
export interface Report extends Partial<Findings> {
  readonly format: typeof REPORT_FORMAT;
  readonly model: { readonly id: string; readonly device: string; readonly precision: string };
  readonly mode: Mode;
  /** How the spans to measure were chosen. A report without it measured them all. */
  readonly screen?: Screen;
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
  readonly timing: {
    readonly loadMs: number;
    readonly generateMs: number;
    readonly inspectMs: number;
    readonly diagnoseMs?: number;
  };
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
  /** A guess at the effect of a span that was not measured. */
  readonly estimate?: number;
}

/** What is known while the first stage is measured. */
export interface Sketch extends Pick<Report, "answer" | "alternative"> {
  readonly stage: Pick<Stage, "text" | "spans">;
}

export interface Verdict {
  /** That the answer is right. */
  readonly probability: number;
  readonly kind: "model" | "generic";
}
