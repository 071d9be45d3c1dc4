// Apart from the schema, so that the extension and its pages can use these without loading zod.

export const REPORT_FORMAT = 1;

export const PART_KINDS = ["field", "tool", "label", "sentence", "range", "whole"] as const;
export type PartKind = (typeof PART_KINDS)[number];

/**
 * What a prompt gives its answer to go on: a context and a question; labels and an input; options alone; a template and
 * an input; a question alone; or none of these.
 */
export const PROMPT_KINDS = ["context", "labels", "options", "template", "question", "other"] as const;
export type PromptKind = (typeof PROMPT_KINDS)[number];

export const SCREENS = ["auto", "exact", "attention", "gradient"] as const;
export type Screen = (typeof SCREENS)[number];

/** Pairs of words run through the whole focus, as in the paper, or start afresh in each sentence. */
export const SPAN_RULES = ["pairs", "sentences"] as const;
export type SpanRule = (typeof SPAN_RULES)[number];

/** How a span is taken away: by the mean embedding in its place, as in the paper, or by deleting it. */
export const NEUTRALIZATIONS = ["mean", "delete"] as const;
export type Neutralization = (typeof NEUTRALIZATIONS)[number];

export const DIAGNOSIS_STEPS = ["interactions", "confirmation", "binding", "uncertainty", "regime", "repairs"] as const;
export type DiagnosisStep = (typeof DIAGNOSIS_STEPS)[number];

export const REGIMES = [
  "knowledge deficit",
  "wrong knowledge",
  "context distraction",
  "unstable inference",
  "unclassified",
] as const;
export type Regime = (typeof REGIMES)[number];

/** The roles of the blocks of a prompt that are no messages. */
export const DESCRIPTION = "description";
export const CALL = "tool call";

/** The part `thought:3` is the third sentence of a model's thoughts. */
export const THOUGHT = "thought:";

/** A server scores a given text, or continues a begun reply and rates each token, or only gives samples. */
export const SCORING_MODES = ["scored", "continued", "sampled"] as const;
export type ScoringMode = (typeof SCORING_MODES)[number];
/** Per form of the prompt, in the last of those ways. */
export const SAMPLES = 20;

/** How many replies a server is asked for, to see whether they agree with the answer. */
export const AGREEMENT_SAMPLES = 5;

export const RISK_KINDS = ["goal", "format", "unsupported", "unstable", "unlikely"] as const;
export type RiskKind = (typeof RISK_KINDS)[number];
