import type { Range } from "../../base/range";
import type { Candidate } from "../candidates";
import type { EncodedPrompt, Gating, LanguageModel, Task } from "../language-model";
import type { Prompt } from "../prompt";
import { spans, tokensOf } from "../spans";

/** Per span. Null where there is none. */
export type Effects = readonly (number | null)[];

/** What one stage measures. */
export interface Setup {
  readonly model: LanguageModel;
  readonly prompt: Prompt;
  readonly encoded: EncodedPrompt;
  /** The answer, then the alternative if there is one. */
  readonly candidates: readonly Candidate[];
  readonly spans: readonly Range[];
  /** Per span, its tokens. */
  readonly gatings: readonly Gating[];
  /** The spans that have any. */
  readonly measurable: readonly number[];
}

export function setupOf(given: Pick<Setup, "model" | "prompt" | "encoded" | "candidates">): Setup {
  const ranges = spans(given.prompt);
  const gatings = ranges.map((span) => tokensOf(span, given.encoded));
  return {
    ...given,
    spans: ranges,
    gatings,
    measurable: gatings.flatMap((tokens, span) => (tokens.length > 0 ? span : [])),
  };
}

/** Which spans a stage measures, round by round. */
export interface Schedule {
  /** The next round, given what has been measured. An empty one ends the stage. */
  next(measured: Effects): readonly number[];
  /** How many spans it will probably measure in all. */
  readonly expected: number;
  /** Whether the spans that it measures reach the detector as they are, in place of the strongest. */
  readonly keepsAll?: boolean;
}

export type Screening = (setup: Setup, task: Task) => Promise<Schedule>;

/** These spans, in this order. */
export function inRounds(order: readonly number[], size = order.length): Schedule {
  return { expected: order.length, next: (measured) => order.filter((span) => measured[span] === null).slice(0, size) };
}

/** The measurable spans, from the highest score down. The earlier span wins a tie. */
export function ranked({ measurable }: Setup, scores: readonly number[]): number[] {
  return measurable.toSorted((a, b) => scores[b] - scores[a]);
}
