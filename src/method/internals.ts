import type { Range } from "../base/range";
import type { EncodedPrompt, Sampling, Score, ScoredTokens, Scorer, Task } from "./scorer";

/** What only a local model offers: the gate on its embeddings, its states, its gradients and its attention. */
export interface ModelInternals {
  readonly hiddenSize: number;
  encodePrompt(...given: Parameters<Scorer["encodePrompt"]>): Promise<TokenizedPrompt>;
  /**
   * Scores every candidate under every gating, as `[gating][candidate]`. Asking for all of them at once lets the
   * model compute whatever they have in common a single time.
   */
  scoreGated(
    prompt: TokenizedPrompt,
    gatings: readonly Gating[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]>;
  /** The same for prompts that are much like this one, each given as its tokens. */
  scoreEdited(
    prompt: TokenizedPrompt,
    edited: readonly (readonly number[])[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]>;
  /** Whether `scoreHidden` works. Recurrent layers and encoders mix tokens in ways that its mask cannot undo. */
  readonly canHide: boolean;
  /** Scores the candidates with each unit hidden from the attention of the last tokens, as `[unit][candidate]`. */
  scoreHidden(
    prompt: TokenizedPrompt,
    hiding: Hiding,
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<Score[][]>;
  /** Per token of the prompt, how its gate moves a weighted sum of the candidates' mean log-probabilities. */
  gradient(
    prompt: TokenizedPrompt,
    candidates: readonly ScoredTokens[],
    point: GradientPoint,
    task: Task,
  ): Promise<TokenGradient[]>;
  /** As `[candidate][token of the prompt]`, averaged over the candidate's tokens, the heads and the layers. */
  attention(prompt: TokenizedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<number[][]>;
  sampleGated(prompt: TokenizedPrompt, gating: Gating, sampling: Sampling, task: Task): Promise<string[]>;
}

export type LocalModel = ModelInternals & Scorer;

export interface TokenizedPrompt extends EncodedPrompt {
  readonly ids: readonly number[];
  /** Per token, the characters of the prompt's text that it covers. Null for the template's and special tokens. */
  readonly ranges: readonly (Range | null)[];
  /** Per token, whether it is white space alone. */
  readonly blank: readonly boolean[];
  /** The words at which an output ends. */
  readonly stops?: readonly string[];
}

/** The indices of the prompt's tokens to neutralize. The empty gating is the prompt itself. */
export type Gating = readonly number[];

/** The candidates that go with it must have the same context, which is their tokens before `from`. */
export interface Hiding {
  /** Per unit, the indices of the prompt's tokens to hide. */
  readonly units: readonly Gating[];
  /** How many tokens before the scored ones are run again for each unit. At least 1. */
  readonly rerun: number;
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

export interface ScoreWithStates extends Score {
  /** The entropy of the distribution that each token was drawn from, in nats. */
  readonly entropies: readonly number[];
  /** `[stateLayers, hiddenSize]`, where the candidate's last token is the input. */
  readonly lastState: Float32Array;
  /** `[stateLayers, hiddenSize]`, averaged over the candidate's scored tokens. */
  readonly meanState: Float32Array;
}

/** Indices into `ScoreWithStates`'s states, whose layers are those of `stateLayers`. */
export const STATE = { lower: 0, upper: 1, late: 2, final: 3 } as const;

/**
 * The paper reads layers 14 and 16 of 32. Two later ones are kept too, so that other features can be tried without
 * running the model again. State 0 is the embeddings.
 */
export function stateLayers(layers: number): number[] {
  return [14, 16, 24, 32].map((of32) => Math.round((layers * of32) / 32));
}
