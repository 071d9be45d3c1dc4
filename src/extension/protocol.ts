import type { Range } from "../base/range";
import type { Overview } from "../batch/results/overview";
import type { RunComparison } from "../batch/runs/comparison";
import type { Report, Sketch, Stage } from "../report/schema";
import type { Neutralization } from "../report/vocabulary";
import type { WhyResult } from "../report/why";
import type { ReplyPart } from "../service/investigation";

/**
 * The messages between the extension and its pages. A page keeps no state that matters: it says "ready" whenever
 * it is loaded, and is sent the whole of what to show.
 */

export type { Overview, OverviewRow } from "../batch/results/overview";
export type { Report, Sketch, Span, Stage } from "../report/schema";

export type Ready = { readonly type: "ready" };

/** What the person has typed or asked for in the panel. An empty field is left to the model, or to Culprit. */
export interface Overrides {
  readonly answer: string;
  readonly alternative: string;
  /** With this, every span is measured in this way, whatever the settings say. */
  readonly exact?: Neutralization;
  /** The part of the answer that was clicked or selected. */
  readonly part?: string;
  readonly expected?: string;
  readonly diagnose?: boolean;
  /** A diagnosis takes phrases with semicolons between them, and a question. */
  readonly cues?: string;
  readonly probe?: string;
}

export const NO_OVERRIDES: Overrides = { answer: "", alternative: "" };

export function expectedOf({ expected = "" }: Overrides): string[] | undefined {
  return expected.trim() ? [expected.trim()] : undefined;
}

/** What can have changed since a result. */
export const STALE = {
  source: "The source has changed.",
  model: "The model or its settings have changed.",
  answer: "Its test has since got another verdict.",
};
export type Stale = keyof typeof STALE;

export type RunView =
  | { readonly state: "running"; readonly progress: string; readonly share?: number; readonly sketch?: Sketch }
  | { readonly state: "cancelled" }
  | { readonly state: "failed"; readonly message: string };

/** A wrong reply, and how far the search for its cause has come. */
export interface WhyView {
  readonly state: "why";
  readonly title: string;
  readonly reply: string;
  readonly parts: readonly ReplyPart[];
  readonly chosen: number;
  /** Whether the person is asked for the wrong words, and not for the right ones. */
  readonly isProse: boolean;
  /** What they have typed. */
  readonly right: string;
  readonly request: Required<Pick<Stage, "text" | "messages">>;
  /** Set for a logged call: the model that answered it, and what the log lacks. */
  readonly call?: { readonly model?: string; readonly notes: readonly string[] };
  /** The model that the result is about, or that a search would ask. */
  readonly model: string;
  readonly status?: "running" | "done" | "cancelled" | "failed";
  readonly message?: string;
  readonly result?: WhyResult;
  readonly proof?: string;
  readonly ranges?: readonly Range[];
  readonly fixes: readonly { readonly reply: string; readonly canApply: boolean }[];
  readonly applied?: number;
  readonly stale?: Stale;
  readonly canKeep?: boolean;
  /** Whether the cause is marked in a file. */
  readonly isInSource?: boolean;
  readonly keptAs?: string;
}

export type FromWhy =
  | { readonly type: "revealCause" | "previewFix" | "applyFix"; readonly index: number }
  | { readonly type: "undoFix" | "keep" | "inspect" };

export type InspectionView = {
  /** The file or the case. */
  readonly title: string;
  /** None for a stored result, which cannot be run again. */
  readonly overrides?: Overrides;
} & (
  | RunView
  | {
      readonly state: "done";
      readonly report: Report;
      readonly stale?: Stale;
      /** Whether the chosen part is prose, of which one can only say that some words are wrong. */
      readonly isProse?: boolean;
      /** What that part should be, where an expected answer says so. */
      readonly right?: string;
      /** Set where a selection was all that was measured, or all that the model saw. */
      readonly selection?: "focus" | "prompt";
      /** Set where a later run was cancelled, and this has come back. */
      readonly wasCancelled?: boolean;
      readonly expected?: readonly string[];
      /** The report of the same prompt before it was edited. */
      readonly before?: Report;
      readonly offersEvidence?: boolean;
    }
);

export type FromInspection =
  | { readonly type: "reveal"; readonly stage: 0 | 1; readonly span: Range }
  | { readonly type: "run"; readonly overrides: Overrides }
  | { readonly type: "choosePart"; readonly part: string; readonly index?: number }
  | { readonly type: "apply"; readonly edit: number }
  | { readonly type: "findCause"; readonly right: string }
  | { readonly type: "cancel" | "chooseModel" | "checkEvidence" | "train" | "saveCase" | "retry" | "inspectWhole" };

export interface ExampleFields {
  readonly name: string;
  readonly values: readonly (readonly [name: string, text: string])[];
  readonly expected: string;
}

export interface ExampleView extends ExampleFields {
  readonly title: string;
  /** The prompt as it stands, with its open placeholders as they are written. */
  readonly text: string;
  /** The values that the project gives, which need not be typed. */
  readonly offered: readonly string[];
  /** The file that it is saved in. Outside a workspace there is none. */
  readonly file?: string;
  readonly canDelete: boolean;
}

export type FromExample = { readonly type: "save" | "delete" } & ExampleFields;

export type ResultsView = Overview & {
  /** Says which results are from an earlier run. */
  readonly earlier?: string;
  readonly comparison?: RunComparison & { readonly before: string };
  /** Set while a batch that was begun here goes on, and once it has stopped short. */
  readonly run?: { readonly state: "running" | "stopped"; readonly text: string };
};

export type FromResults =
  | { readonly type: "open"; readonly place: Range }
  | { readonly type: "export"; readonly format: "csv" | "html" }
  | { readonly type: "reveal"; readonly instruction: number }
  | { readonly type: "apply" | "revealEdit" | "takeBack"; readonly edit: number }
  | { readonly type: "train" | "stop" | "resume" };
