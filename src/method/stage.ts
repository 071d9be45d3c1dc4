import type { Score, Task, Variant } from "./language-model";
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
import { textAt } from "./prompt";
import type { Stage } from "./report";
import type { Schedule, Subject } from "./screening/schedule";
import { foldedWords } from "./spans";

export interface MeasuredStage {
  readonly stage: Stage;
  readonly measurements: StageMeasurements;
  readonly states: readonly CandidateStates[];
}

export interface StageTask extends Task {
  /** After each round but the last. */
  readonly onRound?: (stage: Stage) => void;
}

/** Scores the candidates under the prompt as it is, and with each scheduled span neutralized in turn. */
export async function measureStage(subject: Subject, schedule: Schedule, task: StageTask): Promise<MeasuredStage> {
  const { model, encoded, candidates, variants } = subject;
  const under = new Map<number, Score[]>();
  let unchanged: Score[] | undefined;
  let shown = 0;
  for (let round = schedule.next(variants.map(() => null)); ;) {
    const [done, planned] = [under.size, Math.max(schedule.expected, under.size + round.length)];
    const onProgress = (share: number): void =>
      task.onProgress?.((shown = Math.max(shown, (done + share * round.length) / (planned || 1))));
    const wanted: Variant[] = [...round.map((span) => variants[span]), ...(unchanged ? [] : [[]])];
    const scores = await model.score(encoded, wanted, candidates, { signal: task.signal, onProgress });
    round.forEach((span, i) => under.set(span, scores[i]));
    unchanged ??= scores[round.length];

    const measured = summarize(subject, unchanged, under, schedule.keepsAll);
    round = schedule.next(effects(measured.measurements));
    if (round.length > 0) {
      task.onRound?.(measured.stage);
      continue;
    }
    if (shown < 1) task.onProgress?.(1);
    return measured;
  }
}

function summarize(
  { prompt, spans: ranges, candidates }: Subject,
  unchanged: readonly Score[],
  under: ReadonlyMap<number, readonly Score[]>,
  keepsAll = false,
): MeasuredStage {
  const texts = ranges.map((span) => textAt(prompt.text, span));
  const perCandidate = candidates.map((candidate, c): CandidateMeasurements => ({
    score: meanLogProbability(unchanged[c]),
    perturbed: ranges.map((_, span) => under.get(span)?.map(meanLogProbability)[c] ?? null),
    logProbabilities: unchanged[c].logProbabilities,
    entropies: unchanged[c].entropies,
    echoes: echoes(texts, candidate.text),
  }));
  const spanEffects = effects({ candidates: perCandidate });
  const kept = keepsAll ? [...under.keys()] : strongest(spanEffects);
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
      const moves = kept.map((span) => ({ drop: costs[span] ?? 0, score: under.get(span)?.[c] ?? score }));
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
  const own = new Set(foldedWords(candidate));
  return spanTexts.map(foldedWords).map((all) => all.filter((word) => own.has(word)).length / Math.max(1, all.length));
}
