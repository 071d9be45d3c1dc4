import type { Range } from "../base/range";
import type { Spent } from "../report/server";
import type { ScoringMode } from "../report/vocabulary";
import type { Preamble } from "../request/preamble";
import type { Prompt } from "../request/prompt";

/** A model as a server could provide it: texts go in, and outputs and log-probabilities come out. */
export interface Scorer {
  readonly info: ModelInfo;
  /** Renders the prompt as the model receives it. Refuses one that does not fit the context. */
  encodePrompt(prompt: Prompt): Promise<EncodedPrompt>;
  /** The tokens with which the model would give this text as its output for the prompt. */
  encodeCandidate(prompt: EncodedPrompt, text: string): Promise<EncodedAnswer>;
  /** Null where the model's tokenizer is not at hand. */
  countTokens(text: string): Promise<number | null>;
  /** Refuses a prompt that would be cut in silence. Only a server does that. With `ifDoubtful`, it asks only where a reply counted too few tokens. */
  requireWhole?(prompt: EncodedPrompt, task: Task & { ifDoubtful?: boolean }): Promise<void>;
  /** The greedy output, or with a `draw`, one that is sampled. */
  generate(prompt: EncodedPrompt, limits: OutputLimits & { draw?: Draw }, task: Task): Promise<Generation>;
  /**
   * Works on up to `SIDE_BY_SIDE` greedy outputs at once, where that is quicker, so that `generate` then has them. Gives
   * the scores of each one's candidates, where they came with that work.
   */
  prefetch?(wanted: readonly Prefetch[], task: Task): Promise<(Score[] | undefined)[]>;
  /** The likeliest output that is accepted, if a search finds one. */
  search(prompt: EncodedPrompt, rules: SearchRules, task: Task): Promise<Generation | undefined>;
  /** For each fork, what its judge makes of the likeliest reply that leaves the answer there and is accepted. */
  fork(prompt: EncodedPrompt, answer: EncodedText, forks: readonly Fork[], task: Task): Promise<(string | undefined)[]>;
  sample(prompt: EncodedPrompt, sampling: Sampling, task: Task): Promise<string[]>;
  /** Scores each candidate as the start of the reply. */
  score(prompt: EncodedPrompt, candidates: readonly ScoredTokens[], task: Task): Promise<Score[]>;
  /** Where an id is no token: the scores of an answer's tokens, as far as one request gives them. */
  scoreAlong?(prompt: EncodedPrompt, answer: EncodedText, task: Task): Promise<TokenScore[]>;
}

/** `from` and `to` count an answer's ids. */
export interface TokenScore {
  readonly from: number;
  readonly to: number;
  readonly logProbability: number;
}

export const SIDE_BY_SIDE = 8;

export interface Prefetch<Encoded = EncodedPrompt> extends Pick<OutputLimits, "maxTokens" | "draft"> {
  readonly prompt: Encoded;
  readonly candidates?: readonly ScoredTokens[];
}

export interface ModelInfo {
  readonly id: string;
  /** A hash of the weights, so that it survives a copy or a new name. */
  readonly fingerprint: string;
  readonly device: string;
  readonly precision: string;
  /** Whether it has a chat template. */
  readonly isChat: boolean;
  /** Whether it only continues text, and follows no instruction. */
  readonly isBase?: boolean;
  /** Whether it can think before it answers. */
  readonly thinks?: boolean;
  readonly preamble?: Preamble;
  /** Present for a model behind a server, which takes calls side by side. */
  readonly server?: { readonly way: ScoringMode; readonly spent: Spent };
  /** What every report must say of how the model is run. */
  readonly notes: readonly string[];
}

export interface Task {
  /** Takes effect between two runs of the model. */
  readonly signal?: AbortSignal;
  /** The share of the work that is done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
  /** Requests that differ in this number are sent, and cached, apart. */
  readonly repeat?: number;
  /** Asks the server not to use what it has cached of the prompt. */
  readonly uncached?: boolean;
  /** Asks the server itself, and neither reads nor writes a cache. */
  readonly fresh?: boolean;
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
  /** Whether a freely sampled reply says the same. */
  readonly isIn?: (reply: string) => boolean;
}

/** A prompt as its model will take it. */
export interface EncodedPrompt extends Pick<EncodedText, "unknown"> {
  /** What stands between the prompt and an output: white space, or nothing. */
  readonly separator: string;
  /** Whether it ends in the middle of the model's reply. */
  readonly resumes?: boolean;
  /** How a server measures it. None on a local model. */
  readonly way?: ScoringMode;
  /** What had to be changed for this model's template. */
  readonly notes: readonly string[];
}

export interface OutputLimits {
  /** The limit counts new tokens only. */
  readonly maxTokens: number;
  /** The tokens with which the output is made to begin. Its text includes them. */
  readonly begun?: readonly number[];
  /** A guess at the output's tokens. A right one saves time, and none changes the output. */
  readonly draft?: readonly number[];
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

export interface Sampling extends OutputLimits, Draw {
  readonly count: number;
}

export interface Draw {
  readonly temperature: number;
  readonly topP?: number;
  readonly seed: number;
}

export interface Generation {
  readonly text: string;
  /** Whether it was stopped by the token limit. */
  readonly cut: boolean;
  /** Its tokens, on a local model. */
  readonly ids?: readonly number[];
  /** Where it resumes a reply, the white space with which it does. */
  readonly separator?: string;
}

export interface Score {
  /** Per scored token of the candidate, teacher-forced. */
  readonly logProbabilities: readonly number[];
  /** Set where a token was too unlikely to be told, so that the true score is lower. */
  readonly isBound?: boolean;
  /** The share of sampled replies that give the candidate, where nothing more can be had. It is then the score. */
  readonly share?: number;
}

/** The longest answer, in tokens, where neither the user nor the request sets one. */
export function defaultLimit({ isChat }: Pick<ModelInfo, "isChat">): number {
  return isChat ? 512 : 32;
}
