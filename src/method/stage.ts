import { fold } from "./answers";
import type { Candidate } from "./candidates";
import type { EncodedPrompt, LanguageModel, Score, Task } from "./language-model";
import {
  drops,
  effects,
  margin,
  meanLogProbability,
  strongest,
  type CandidateMeasurements,
  type CandidateStates,
  type StageMeasurements,
} from "./measurements";
import { textAt, type Prompt } from "./prompt";
import type { Stage } from "./report";
import { spans, tokensOf, words } from "./spans";

export interface MeasuredStage {
  readonly stage: Stage;
  readonly measurements: StageMeasurements;
  readonly states: readonly CandidateStates[];
}

/** Picks, from the spans that have tokens, those to measure and keep, in place of the strongest. */
export type SpanChoice = (measurable: readonly number[]) => number[];

/** Scores the candidates under the prompt as it is, and with each span neutralized in turn. */
export async function measureStage(
  model: LanguageModel,
  { prompt, encoded }: { prompt: Prompt; encoded: EncodedPrompt },
  candidates: readonly Candidate[],
  task: Task,
  choose?: SpanChoice,
): Promise<MeasuredStage> {
  const ranges = spans(prompt);
  const variants = ranges.map((span) => tokensOf(span, encoded));
  const measurable = variants.flatMap((tokens, span) => (tokens.length > 0 ? span : []));
  const measured = choose?.(measurable) ?? measurable;

  const [unchanged, ...scores] = await model.score(
    encoded,
    [[], ...measured.map((i) => variants[i])],
    candidates,
    task,
  );
  const under = new Map(measured.map((span, i) => [span, scores[i]]));

  const texts = ranges.map((span) => textAt(prompt.text, span));
  const perCandidate = candidates.map((candidate, c): CandidateMeasurements => ({
    score: meanLogProbability(unchanged[c]),
    perturbed: ranges.map((_, span) => under.get(span)?.map(meanLogProbability)[c] ?? null),
    logProbabilities: unchanged[c].logProbabilities,
    entropies: unchanged[c].entropies,
    echoes: echoes(texts, candidate.text),
  }));
  const spanEffects = effects({ candidates: perCandidate });
  const kept = choose ? measured : strongest(spanEffects);
  const measurements = {
    candidates: perCandidate,
    kept,
    positions: ranges.map(({ start }) => start / prompt.text.length),
  };

  return {
    stage: {
      text: prompt.text,
      margin: margin(measurements),
      spans: ranges.map((span, i) => ({ ...span, text: texts[i], effect: spanEffects[i] })),
    },
    measurements,
    states: unchanged.map((score, c) => {
      const costs = drops(perCandidate[c]);
      const moves = kept.map((span) => ({ drop: costs[span] ?? 0, score: scores[measured.indexOf(span)][c] }));
      return { last: score.lastState, mean: score.meanState, displacement: displacement(score, moves) };
    }),
  };
}

/** `Σ dᵢ(hᵢ − h₀) / Σ|dᵢ|` */
function displacement({ lastState: origin }: Score, moves: readonly { drop: number; score: Score }[]): Float32Array {
  const total = moves.reduce((sum, { drop }) => sum + Math.abs(drop), 1e-9);
  return origin.map(
    (h0, i) => moves.reduce((sum, { drop, score }) => sum + drop * (score.lastState[i] - h0), 0) / total,
  );
}

function echoes(spanTexts: readonly string[], candidate: string): number[] {
  const wordsOf = (text: string): string[] => words(text).map((word) => fold(textAt(text, word)));
  const own = new Set(wordsOf(candidate));
  return spanTexts.map(wordsOf).map((all) => all.filter((word) => own.has(word)).length / Math.max(1, all.length));
}
