import type { Range } from "../base/range";
import type { Prompt } from "./prompt";

/** All that the method knows of a model. */
export interface LanguageModel {
  readonly info: ModelInfo;
  /** Renders the prompt as the model receives it. Refuses one that does not fit the context. */
  encodePrompt(prompt: Prompt): Promise<EncodedPrompt>;
  /** The tokens with which the model would give this text as its output for the prompt. */
  encodeCandidate(prompt: EncodedPrompt, text: string): Promise<EncodedAnswer>;
  /** The greedy output. */
  generate(prompt: EncodedPrompt, limits: OutputLimits, task: Task): Promise<Generation>;
  /** The likeliest output that is accepted, if a search finds one. */
  search(prompt: EncodedPrompt, rules: SearchRules, task: Task): Promise<Generation | undefined>;
  /** For each fork, what its judge makes of the likeliest reply that leaves the answer there and is accepted. */
  fork(prompt: EncodedPrompt, answer: EncodedText, forks: readonly Fork[], task: Task): Promise<(string | undefined)[]>;
  sample(prompt: EncodedPrompt, sampling: Sampling, task: Task): Promise<string[]>;
  /**
   * Scores every candidate under every gating, as `[gating][candidate]`. Asking for all of them at once lets the
   * model compute whatever they have in common a single time.
   */
  score(
    prompt: EncodedPrompt,
    gatings: readonly Gating[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<Score[][]>;
  /** Per token of the prompt, how its gate moves a weighted sum of the candidates' mean log-probabilities. */
  gradient(
    prompt: EncodedPrompt,
    candidates: readonly ScoredTokens[],
    point: GradientPoint,
    task: Task,
  ): Promise<TokenGradient[]>;
  /** As `[candidate][token of the prompt]`, averaged over the candidate's tokens, the heads and the layers. */
  attention(prompt: EncodedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<number[][]>;
}

export interface ModelInfo {
  readonly id: string;
  /** A hash of the weights, so that it survives a copy or a new name. */
  readonly fingerprint: string;
  readonly device: string;
  readonly precision: string;
  /** Whether it has a chat template. */
  readonly isChat: boolean;
  readonly hiddenSize: number;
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

export interface EncodedAnswer extends EncodedText {
  /** Per token, the characters of the answer that it covers. */
  readonly ranges: readonly (Range | null)[];
}

/** The start of a reply. Its tokens before `from` are context, and are not scored. */
export interface ScoredTokens {
  readonly ids: readonly number[];
  readonly from?: number;
}

export interface EncodedPrompt extends EncodedText {
  /** Per token, the characters of the prompt's text that it covers. Null for the template's and special tokens. */
  readonly ranges: readonly (Range | null)[];
  /** Per token, whether it is white space alone. */
  readonly blank: readonly boolean[];
  /** What stands between the prompt and an output: white space, or nothing. */
  readonly separator: string;
  /** Whether it ends in the middle of the model's reply. */
  readonly resumes?: boolean;
  /** What had to be changed for this model's template. */
  readonly notes: readonly string[];
}

/** The indices of the prompt's tokens to neutralize. The empty gating is the prompt itself. */
export type Gating = readonly number[];

export interface OutputLimits {
  /** The limit counts new tokens only. */
  readonly maxTokens: number;
  /** The tokens with which the output is made to begin. Its text includes them. */
  readonly begun?: readonly number[];
  /** Ends the output early. */
  readonly isEnough?: (text: string) => boolean;
}

export interface SearchRules {
  readonly maxTokens: number;
  readonly accept: (output: Generation) => boolean;
  /** Whether an output that begins so could still be accepted. */
  readonly mayGrow?: (text: string) => boolean;
}

/** A place at which a reply may leave the answer. */
export interface Fork {
  /** The first and the last of the answer's tokens that it may replace. */
  readonly from: number;
  readonly to: number;
  /** The limit counts the tokens before the fork too. */
  readonly maxTokens: number;
  /** Judges a reply so far: a text accepts it, null refuses it, and undefined lets it grow. */
  readonly judge: (reply: string, ended: boolean) => string | null | undefined;
}

export interface Sampling extends OutputLimits {
  readonly count: number;
  readonly temperature: number;
  readonly topP?: number;
  readonly seed: number;
  readonly neutralized?: Gating;
}

/** What is differentiated, and where. */
export interface GradientPoint {
  /** Per candidate: `[1, -1]` gives the margin. */
  readonly weights: readonly number[];
  /** Their gates stand at `gate`, and all others at 0. */
  readonly tokens: Gating;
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
  /** Where it resumes a reply, the white space with which it does. */
  readonly separator?: string;
}

export interface Score {
  /** Per scored token of the candidate, teacher-forced. */
  readonly logProbabilities: readonly number[];
  /** The entropy of the distribution that each token was drawn from, in nats. */
  readonly entropies: readonly number[];
  /** `[stateLayers, width]`, where the candidate's last token is the input. */
  readonly lastState: Float32Array;
  /** `[stateLayers, width]`, averaged over the candidate's scored tokens. */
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

/** The longest answer, in tokens, where neither the user nor the request sets one. */
export function defaultLimit({ isChat }: Pick<ModelInfo, "isChat">): number {
  return isChat ? 512 : 32;
}
