import type { AlternativeSource } from "../report/schema";
import type { PartKind, PromptKind } from "../report/vocabulary";

/** What an inspection measured, without any text. Every feature derives from this, and no label is in it. */
export interface Measurements {
  readonly stages: readonly [StageMeasurements, StageMeasurements];
  /** The answer's, then the alternative's if there is one. They are from stage 1, and a model behind a server has none. */
  readonly states: readonly CandidateStates[];
  /** The hidden size, under the name that run folders store it by. */
  readonly width: number;
  readonly alternativeSource: AlternativeSource | null;
  /** Whether the model's output named none of the choices. */
  readonly guessed: boolean;
  /** Whether the model answers otherwise at stage 2. */
  readonly flipped: boolean;
  /** What was explained, unless that is the whole answer. */
  readonly part?: PartKind;
  /** How words were paired, unless it was as in the paper. */
  readonly spans?: "sentences";
  /** Present where spans were deleted on a local model. A server has no other way. */
  readonly neutralize?: "delete";
  /** Present where answers were sampled. */
  readonly uncertainty?: { readonly agreement: number; readonly entropy: number };
  /** Absent from the runs of the first release. */
  readonly signals?: Signals;
}

/** What is measured without perturbing a span. Scores are summed log-probabilities, the answer's first. */
export interface Signals {
  readonly prompt: PromptKind;
  /** Whether the values are those of a list, and whether the output gave none of a list's. */
  readonly listed: boolean;
  readonly unlisted: boolean;
  /** The log-probabilities of the answer's own tokens. */
  readonly tokens: readonly number[];
  /** Each value's score: under the prompt as given, with its input blanked, and with its list backwards. */
  readonly given: readonly number[];
  readonly blanked?: readonly number[];
  readonly reordered?: readonly number[];
  /** The share of a free value's words that the input holds. */
  readonly copied?: number;
  /** The log-odds that the context entails the answer, and the alternative. */
  readonly support?: readonly number[];
  /** Whether a reader finds an answer in the context, and how far that is the reply's. Both are from 0 to 1. */
  readonly reading?: { readonly answerable: number; readonly agreement: number };
  /** How far sampled replies say the same, from 0 to 1. */
  readonly agreement?: number;
}

export interface StageMeasurements {
  /** The answer's, then the alternative's if there is one. */
  readonly candidates: readonly CandidateMeasurements[];
  /** Indices of the spans that reach the detector, strongest first. */
  readonly kept: readonly number[];
  /** Per span, where it starts, from 0 to 1 of the prompt's length. */
  readonly positions: readonly number[];
}

export interface CandidateMeasurements {
  /** Under the unchanged prompt: the mean log-probability, or for a part with an alternative, the sum. */
  readonly score: number;
  /** The same with each span neutralized; null where the span was not measured. */
  readonly perturbed: readonly (number | null)[];
  readonly logProbabilities: readonly number[];
  readonly entropies: readonly number[];
  /** Per span, the share of its words that occur in the candidate. */
  readonly echoes: readonly number[];
}

/** `[stateLayers, width]` each. */
export interface CandidateStates {
  readonly last: Float32Array;
  readonly mean: Float32Array;
  /** How the kept spans move `last`, weighted by what each costs the candidate. */
  readonly displacement: Float32Array;
}

export type Scores = Pick<CandidateMeasurements, "score" | "perturbed">;

/** The answer's score less the alternative's, or the answer's alone in open mode. */
export function margin({ candidates: [answer, alternative] }: Pick<StageMeasurements, "candidates">): number {
  return answer.score - (alternative?.score ?? 0);
}

/** Per span, how far the candidate's score falls when that span is neutralized. */
export function drops({ score, perturbed }: Scores): (number | null)[] {
  return perturbed.map((value) => (value === null ? null : score - value));
}

/** Per span, how far the margin falls. Positive supports the answer. */
export function effects({ candidates }: { readonly candidates: readonly Scores[] }): (number | null)[] {
  const [answer, alternative] = candidates.map(drops);
  return answer.map((drop, span) => (drop === null ? null : drop - (alternative?.[span] ?? 0)));
}
