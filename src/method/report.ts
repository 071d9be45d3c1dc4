import type { Findings } from "./diagnosis/findings";
import type { Block } from "./prompt";
import type { Range } from "./range";
import type { Screen } from "./screening/schedule";

export const REPORT_FORMAT = 1;

export type Mode = "paired" | "open";
export const PART_KINDS = ["field", "tool", "label", "sentence", "range", "whole"] as const;
export type PartKind = (typeof PART_KINDS)[number];
export type AlternativeSource = "candidates" | "options" | "runner-up";

/** The result of an inspection, and of a diagnosis if one was made, as plain data. `docs/formats.md` describes it for users. */
export interface Report extends Partial<Findings> {
  readonly format: typeof REPORT_FORMAT;
  readonly model: { readonly id: string; readonly device: string; readonly precision: string };
  readonly mode: Mode;
  /** How the spans to measure were chosen. A report without it measured them all. */
  readonly screen?: Screen;
  readonly answer: string;
  /** The answer with its chosen part replaced. */
  readonly alternative: string | null;
  /** The one of `parts` that the stages, `removed`, `flipped` and `detector` describe. Without it, the whole answer. */
  readonly part?: number;
  readonly parts?: readonly ReportedPart[];
  readonly alternativeSource: AlternativeSource | null;
  /** The model's greedy output, which may name the answer by its label. Null where the answer was recorded. */
  readonly output: string | null;
  readonly stages: readonly [Stage, SecondStage];
  /** In the first stage's text. */
  readonly removed: Range & { readonly text: string };
  /** Whether the second stage's answer differs from the first's. */
  readonly flipped: boolean;
  readonly detector: Verdict | null;
  /** Why `detector` is null. */
  readonly noDetector?: string;
  /** Present where an expected answer was given, unless the answer is `ungraded`. */
  readonly correct?: boolean;
  readonly ungraded?: boolean;
  /** A model to use instead, where the prompt needs a chat model and this is none. */
  readonly chatModel?: string;
  readonly warnings: readonly string[];
  readonly timing: {
    readonly loadMs: number;
    readonly generateMs: number;
    readonly inspectMs: number;
    readonly diagnoseMs?: number;
  };
}

/** Its offsets index the answer. */
export interface ReportedPart extends Range {
  readonly kind: PartKind;
  /** A field's path, "name" for a tool, and otherwise its number from 1. */
  readonly name: string;
  /** Both null in open mode. */
  readonly alternative: string | null;
  readonly closer: string | null;
  readonly margin: number;
  /** One per span of the first stage. Null for a part that was not measured. */
  readonly effects: readonly (number | null)[] | null;
  readonly probability: number | null;
  readonly correct?: boolean;
}

export interface SecondStage extends Stage {
  readonly answer: string;
  /** What stands in that answer in the chosen part's place. */
  readonly value?: string;
}

export interface Stage {
  readonly text: string;
  readonly messages?: readonly Block[];
  readonly margin: number;
  readonly spans: readonly Span[];
}

export interface Span extends Range {
  readonly text: string;
  /** In the margin's unit. Positive supports the answer. Null where the span was not measured. */
  readonly effect: number | null;
  /** A guess at the effect of a span that was not measured. */
  readonly estimate?: number;
}

/** What is known while the first stage is measured. */
export interface Sketch extends Pick<Report, "answer" | "alternative" | "part" | "parts"> {
  readonly stage: Pick<Stage, "text" | "messages" | "spans">;
}

export interface Verdict {
  /** That the answer is right. */
  readonly probability: number;
  readonly kind: "model" | "generic";
}
