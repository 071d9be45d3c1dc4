import { z } from "zod";
import { REGIMES } from "./vocabulary";

/** What a schema describes, read-only throughout. */
export type Described<Schema> = Frozen<z.infer<Schema>>;
type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;

const [text, number, flag] = [z.string(), z.number(), z.boolean()];
const pair = z.tuple([number, number]);

/** A range of the first stage's text, with the text that stands there or is put there. */
export const Excerpt = z.object({ start: number, end: number, text });

const Pair = z.object({
  cues: pair,
  local: number,
  banzhaf: number,
  relation: z.enum(["competition", "synergy", "redundancy"]).nullable(),
});

const Interactions = z
  .object({
    cues: z.array(Excerpt),
    /** Every subset, the empty one included. The subset whose cues are the set bits of `i` is at index `i`. */
    subsets: z.array(z.object({ cues: z.array(number), effect: number, dividend: number })),
    pairs: z.array(Pair),
    /** The share of all interaction that needs three cues or more. Null where there is no interaction. */
    higherOrderMass: number.nullable(),
  })
  .refine(({ cues, subsets }) => subsets.length === 2 ** cues.length, { error: "a subset is missing" });

const Control = z.object({
  cue: number,
  /** Null where no span of the prompt meets the rule. */
  control: Excerpt.extend({ effect: number }).nullable(),
});

const Confirmation = z.object({
  cues: pair,
  samples: number,
  /** The first neutralizes nothing. `answer` and `alternative` count the samples that give each. */
  conditions: z.array(z.object({ neutralized: z.array(text), isControl: flag, answer: number, alternative: number })),
});

/** `answer` and `alternative` are the shares of the model's descriptions of each that mention the keyword. */
const Binding = z.object({ keyword: text, answer: number, alternative: number, difference: number });

const Uncertainty = z.object({
  /** The samples by meaning, the largest group first. */
  groups: z.array(z.object({ text, count: number })),
  /** The share of the samples that mean the same as the answer. */
  agreement: number,
  /** The entropy of the groups' shares, in nats. */
  entropy: number,
});

const ProbeResult = z.object({
  kind: z.enum(["choice", "facts", "sampled"]),
  prompts: z.array(text).min(1),
  /** Whether it was made by dropping the prompt's context. */
  built: flag,
  /** The probability of the right answer, or for a sampled probe the share of right answers. */
  score: number,
  outcome: z.enum(["knows", "unsure", "mistaken"]),
});

/** `wrongSamples` counts among six samples of the unchanged prompt. */
const Evidence = z.object({ wrongSamples: number, probe: ProbeResult.nullable() });

const Outcome = z.object({ answer: text, margin: number });

/** Of the fresh replies to the prompt as it is, and as edited: how many were as wanted, and how many were asked for. */
const Proof = z.object({ before: pair, after: pair });

const Edit = z.object({
  steps: z.array(z.object({ action: z.enum(["delete", "move", "repeat"]), text })).min(1),
  /** `from` is where inserted text was copied from. */
  changes: z.array(Excerpt.extend({ from: Excerpt.omit({ text: true }).optional() })),
});

const Repairs = z.object({
  /** Without an expected answer, an edit that changes the answer is only a "what if". */
  goal: z.enum(["fix", "what if", "already right"]),
  /** What the margins set against the answer: the expected one, or else the alternative. */
  rival: text.nullable(),
  /** The model's own answer to the unchanged prompt, and its margin. */
  before: Outcome,
  /** How many edits the model was run on. */
  tried: number,
  /** The edits that worked, the smallest first. */
  edits: z.array(Edit.extend({ after: Outcome, proof: Proof.optional() })),
});

/** What a diagnosis adds to a report. Null means that the step does not apply. */
export const Findings = z.object({
  interactions: Interactions,
  controls: z.array(Control),
  confirmation: Confirmation.nullable(),
  binding: Binding.nullable(),
  uncertainty: Uncertainty,
  /** Null unless the answer is known to be wrong. */
  regime: z.enum(REGIMES).nullable(),
  evidence: Evidence.nullable(),
  repairs: Repairs,
});

export type Findings = Described<typeof Findings>;
export type Cue = Described<typeof Excerpt>;
export type Pair = Described<typeof Pair>;
export type Interactions = Described<typeof Interactions>;
export type Control = Described<typeof Control>;
export type Confirmation = Described<typeof Confirmation>;
export type Binding = Described<typeof Binding>;
export type Uncertainty = Described<typeof Uncertainty>;
export type ProbeResult = Described<typeof ProbeResult>;
export type Evidence = Described<typeof Evidence>;
export type Outcome = Described<typeof Outcome>;
export type Proof = Described<typeof Proof>;
export type Edit = Described<typeof Edit>;
export type Repairs = Described<typeof Repairs>;
