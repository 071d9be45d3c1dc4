import type { Prompt, Range } from "./prompt";

/** All that the method knows of a model. */
export interface LanguageModel {
  readonly info: ModelInfo;
  /** Renders the prompt as the model receives it. Refuses one that does not fit the context. */
  encodePrompt(prompt: Prompt): Promise<EncodedPrompt>;
  /** The tokens with which the model would give this text as its output for the prompt. */
  encodeCandidate(prompt: EncodedPrompt, text: string): Promise<EncodedText>;
  /** The greedy output. */
  generate(prompt: EncodedPrompt, maxTokens: number, task: Task): Promise<Generation>;
  /** The likeliest output that `accept` lets through, if a search finds one. */
  search(
    prompt: EncodedPrompt,
    maxTokens: number,
    accept: (text: string) => boolean,
    task: Task,
  ): Promise<Generation | undefined>;
  sample(prompt: EncodedPrompt, sampling: Sampling, task: Task): Promise<string[]>;
  /**
   * Scores every candidate under every variant, as `[variant][candidate]`. Asking for all of them at once lets the
   * model compute whatever they have in common a single time.
   */
  score(
    prompt: EncodedPrompt,
    variants: readonly Variant[],
    candidates: readonly EncodedText[],
    task: Task,
  ): Promise<Score[][]>;
  /** Per token of the prompt, how its gate moves a weighted sum of the candidates' scores. */
  gradient(
    prompt: EncodedPrompt,
    candidates: readonly EncodedText[],
    point: GradientPoint,
    task: Task,
  ): Promise<TokenGradient[]>;
  /** As `[candidate][token of the prompt]`, averaged over the candidate's tokens, the heads and the layers. */
  attention(prompt: EncodedPrompt, candidates: readonly EncodedText[], task: Task): Promise<number[][]>;
}

export interface ModelInfo {
  readonly id: string;
  /** Of the weights, so that it survives a copy or a new name. */
  readonly fingerprint: string;
  readonly device: string;
  readonly precision: string;
  /** Of a hidden state. */
  readonly width: number;
  /** The decoder layers whose outputs a score carries, as `stateLayers` gives them. */
  readonly stateLayers: readonly number[];
  /** What every report must say of how the model is run. */
  readonly notes: readonly string[];
}

export interface Task {
  /** Takes effect between two runs of the model. */
  readonly signal?: AbortSignal;
  /** The share of the work that is done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
  /** The greedy output, as it grows. */
  readonly onOutput?: (text: string) => void;
}

export interface EncodedText {
  readonly ids: readonly number[];
  /** The pieces of the text that the tokenizer has no token for. */
  readonly unknown: readonly string[];
}

export interface EncodedPrompt extends EncodedText {
  /** Per token, the characters of the prompt's text that it covers. Null for the template's and special tokens. */
  readonly ranges: readonly (Range | null)[];
  /** Per token, whether it is white space alone. */
  readonly blank: readonly boolean[];
  /** What stands between the prompt and an output: a space, or nothing. */
  readonly separator: string;
}

/** The indices of the prompt's tokens to neutralize, in ascending order. The empty variant is the prompt itself. */
export type Variant = readonly number[];

export interface Sampling {
  readonly count: number;
  readonly maxTokens: number;
  readonly temperature: number;
  readonly topP?: number;
  readonly seed: number;
  readonly neutralized?: Variant;
}

/** What is differentiated, and where. */
export interface GradientPoint {
  /** Per candidate: `[1, -1]` gives the margin. */
  readonly weights: readonly number[];
  /** Their gates stand at `gate`, and all others at 0. */
  readonly tokens: Variant;
  readonly gate: number;
}

export interface TokenGradient {
  /** The derivative by the token's gate. */
  readonly slope: number;
  /** The steepest slope that any move of the same length could have: `‖∇e‖·‖ē − e‖`. */
  readonly reach: number;
}

export interface Generation {
  readonly text: string;
  /** Whether it was stopped by the token limit. */
  readonly cut: boolean;
}

export interface Score {
  /** Per token of the candidate, teacher-forced. */
  readonly logProbabilities: readonly number[];
  /** In nats, of the distribution that each token was drawn from. */
  readonly entropies: readonly number[];
  /** `[stateLayers, width]`, where the candidate's last token is the input. */
  readonly lastState: Float32Array;
  /** `[stateLayers, width]`, averaged over the candidate's tokens. */
  readonly meanState: Float32Array;
}

/** Indices into `ModelInfo.stateLayers`. */
export const STATE = { lower: 0, upper: 1, late: 2, final: 3 } as const;

/**
 * The paper reads layers 14 and 16 of 32. Two later ones are kept too, so that other features can be tried without
 * running the model again. State 0 is the embeddings.
 */
export function stateLayers(layers: number): number[] {
  return [14, 16, 24, 32].map((of32) => Math.round((layers * of32) / 32));
}
