import type { Range } from "../base/range";
import type { Candidate } from "./candidates";
import { deleteSpan } from "../request/deletion";
import type { Gating, ScoreWithStates, LocalModel, TokenizedPrompt } from "./internals";
import type { Prompt } from "../request/prompt";
import type { EncodedPrompt, Score, Scorer, Task } from "./scorer";
import { spans, tokensOf } from "./spans";

/** What one stage measures. */
export interface Setup {
  readonly model: Scorer;
  readonly prompt: Prompt;
  readonly encoded: EncodedPrompt;
  /** The answer, then the alternative if there is one. */
  readonly candidates: readonly Candidate[];
  readonly spans: readonly Range[];
  /** The spans that reach the model. */
  readonly measurable: readonly number[];
  /** How far a server's margin moves when nothing is changed. */
  readonly noise?: number;
}

/** The same on a model that has an inside. Whatever needs one asks for this type. */
export interface GatedSetup extends Setup {
  readonly model: LocalModel;
  readonly encoded: TokenizedPrompt;
  /** Per span, its tokens. */
  readonly gatings: readonly Gating[];
}

export function hasInternals<T extends Pick<Setup, "model">>(setup: T): setup is T & GatedSetup {
  return "scoreGated" in setup.model;
}

export function setupOf(
  given: Pick<Setup, "model" | "prompt" | "encoded" | "candidates" | "noise">,
): Setup | GatedSetup {
  const ranges = spans(given.prompt);
  if (!hasInternals(given)) return { ...given, spans: ranges, measurable: [...ranges.keys()] };
  const gatings = ranges.map((span) => tokensOf(span, given.encoded));
  return {
    ...given,
    spans: ranges,
    gatings,
    measurable: gatings.flatMap((tokens, span) => (tokens.length > 0 ? span : [])),
  };
}

/**
 * Scores the candidates without each of the ranges in turn, as `[range][candidate]`. Null leaves the prompt as it is.
 * A range is neutralized where the model has an inside, and deleted where it has none.
 */
export async function scoreWithout(
  setup: Setup,
  ranges: readonly (Range | null)[],
  task: Task,
): Promise<(Score | ScoreWithStates)[][]> {
  if (hasInternals(setup)) {
    const { model, encoded, candidates } = setup;
    return model.scoreGated(
      encoded,
      ranges.map((range) => (range ? tokensOf(range, encoded) : [])),
      candidates,
      task,
    );
  }
  const { model, prompt, encoded, candidates } = setup;
  let done = 0;
  async function scoreDeleted(range: Range | null): Promise<Score[]> {
    const cut = range
      ? { ...(await model.encodePrompt(deleteSpan(prompt, range))), separator: encoded.separator }
      : encoded;
    const scores = await model.score(cut, candidates, { signal: task.signal });
    task.onProgress?.(++done / ranges.length);
    return scores;
  }
  if (model.info.server) return Promise.all(ranges.map(scoreDeleted));
  const scores: Score[][] = [];
  for (const range of ranges) scores.push(await scoreDeleted(range));
  return scores;
}
