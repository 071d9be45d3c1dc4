import type { Change } from "../changes";
import type { Range } from "../range";

/** What a diagnosis adds to a report, as plain data. Null means that the part does not apply. */
export interface Findings {
  readonly interactions: Interactions;
  readonly controls: readonly Control[];
  readonly confirmation: Confirmation | null;
  readonly binding: Binding | null;
  readonly uncertainty: Uncertainty;
  /** Null unless the answer is known to be wrong. */
  readonly regime: Regime | null;
  readonly evidence: Evidence | null;
  readonly repairs: Repairs;
}

export const DIAGNOSIS_STEPS = ["interactions", "confirmation", "binding", "uncertainty", "regime", "repairs"] as const;
export type DiagnosisStep = (typeof DIAGNOSIS_STEPS)[number];

export interface Cue extends Range {
  readonly text: string;
}

export interface Interactions {
  readonly cues: readonly Cue[];
  /** Every subset, the empty one included. The subset whose cues are the set bits of `i` is at index `i`. */
  readonly subsets: readonly { readonly cues: readonly number[]; readonly effect: number; readonly dividend: number }[];
  readonly pairs: readonly Pair[];
  /** Of the dividends of two cues or more, the share that needs three or more. Null where there are none. */
  readonly higherOrderMass: number | null;
}

export interface Pair {
  readonly cues: readonly [number, number];
  readonly local: number;
  readonly banzhaf: number;
  readonly relation: "competition" | "synergy" | "redundancy" | null;
}

export interface Control {
  readonly cue: number;
  /** Null where no span of the prompt meets the rule. */
  readonly control: (Cue & { readonly effect: number }) | null;
}

export interface Confirmation {
  readonly cues: readonly [number, number];
  readonly samples: number;
  /** The first neutralizes nothing. */
  readonly conditions: readonly {
    readonly neutralized: readonly string[];
    readonly isControl: boolean;
    /** How many of the samples give each. */
    readonly answer: number;
    readonly alternative: number;
  }[];
}

export interface Binding {
  readonly keyword: string;
  /** The share of the model's descriptions of each that mention the keyword. */
  readonly answer: number;
  readonly alternative: number;
  readonly difference: number;
}

export interface Uncertainty {
  /** The samples by meaning, the largest group first. */
  readonly groups: readonly { readonly text: string; readonly count: number }[];
  /** The share of the samples that mean the same as the answer. */
  readonly agreement: number;
  /** Of the groups' shares, in nats. */
  readonly entropy: number;
}

export const REGIMES = [
  "knowledge deficit",
  "wrong knowledge",
  "context distraction",
  "unstable inference",
  "unclassified",
] as const;
export type Regime = (typeof REGIMES)[number];

export interface Evidence {
  /** Among six samples of the unchanged prompt. */
  readonly wrongSamples: number;
  readonly probe: ProbeResult | null;
}

export interface ProbeResult {
  readonly kind: "choice" | "facts" | "sampled";
  readonly prompts: readonly string[];
  /** Whether it was made by dropping the prompt's context. */
  readonly built: boolean;
  /** The probability of the right answer, or for a sampled probe the share of right answers. */
  readonly score: number;
  readonly outcome: "knows" | "unsure" | "mistaken";
}

export interface Repairs {
  /** Without an expected answer, an edit that changes the answer is only a "what if". */
  readonly goal: "fix" | "what if" | "already right";
  /** What the margins set against the answer: the expected one, or else the alternative. */
  readonly rival: string | null;
  /** The model's own answer to the unchanged prompt, and its margin. */
  readonly before: Outcome;
  /** How many edits the model was run on. */
  readonly tried: number;
  /** Those that worked, the smallest first. */
  readonly edits: readonly (Edit & { readonly after: Outcome })[];
}

export interface Outcome {
  readonly answer: string;
  readonly margin: number;
}

export interface Edit {
  readonly steps: readonly { readonly action: "delete" | "move" | "repeat"; readonly text: string }[];
  /** In the first stage's text. */
  readonly changes: readonly Change[];
}
