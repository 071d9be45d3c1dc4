import { sum } from "../base/arithmetic";
import { textAt } from "../base/range";
import { strongest } from "../report/effects";
import type { Stage } from "../report/schema";
import { blocksOf } from "../request/prompt";
import { foldedWords } from "../request/words";
import { scoreOf, type Candidate } from "./candidates";
import type { ScoreWithStates } from "./internals";
import {
  drops,
  effects,
  margin,
  type CandidateMeasurements,
  type CandidateStates,
  type Scores,
  type StageMeasurements,
} from "./measurements";
import type { Effects, Schedule } from "./schedule";
import type { Score, Task } from "./scorer";
import type { Setup } from "./setup";

export interface MeasuredStage {
  readonly stage: Stage;
  readonly measurements: StageMeasurements;
  readonly states: readonly CandidateStates[];
}

export interface StageTask extends Task {
  /** Is shown the stage after each round but the last. */
  readonly onRound?: (stage: Stage) => void;
}

/** Another part of the answer, which is scored in the same runs. With a schedule, it asks for spans of its own. */
export interface Companion {
  readonly candidates: readonly Candidate[];
  readonly schedule?: Schedule;
}

/** Scores the candidates under the prompt as it is, and with each scheduled span neutralized in turn. */
export async function measureStage(
  setup: Setup,
  schedule: Schedule,
  task: StageTask,
  companions: readonly Companion[] = [],
): Promise<MeasuredStage & { companions: Effects[] }> {
  const { spans } = setup;
  const groups = [{ candidates: setup.candidates, schedule }, ...companions];
  const all = groups.flatMap(({ candidates }) => candidates);
  const nextRound = (found: readonly Effects[]): readonly number[] =>
    groups.map((group, i) => group.schedule?.next(found[i]) ?? []).find(({ length }) => length > 0) ?? [];
  const expected = Math.min(spans.length, sum(groups.map((group) => group.schedule?.expected ?? 0)));
  const under = new Map<number, Score[]>();
  let unchanged: Score[] | undefined;
  let shown = 0;
  for (let round = nextRound(groups.map(() => spans.map(() => null))); ;) {
    const [done, planned] = [under.size, Math.max(expected, under.size + round.length)];
    const onProgress = (share: number): void =>
      task.onProgress?.((shown = Math.max(shown, (done + share * round.length) / (planned || 1))));
    const wanted = [...round.map((span) => spans[span]), ...(unchanged ? [] : [null])];
    const scores = await setup.measurer.scoreWithout({ ...setup, candidates: all }, wanted, {
      signal: task.signal,
      onProgress,
    });
    round.forEach((span, i) => under.set(span, scores[i]));
    const base = (unchanged ??= scores[round.length]);

    const measured = summarize(setup, base, under, schedule.keepsAll);
    const found = groups.map(({ candidates }) =>
      effects({
        candidates: candidates.map((candidate) => scoresOf(setup, candidate, all.indexOf(candidate), base, under)),
      }),
    );
    round = nextRound(found);
    if (round.length > 0) {
      task.onRound?.(measured.stage);
      continue;
    }
    if (shown < 1) task.onProgress?.(1);
    return { ...measured, companions: found.slice(1) };
  }
}

function scoresOf(
  { spans }: Setup,
  candidate: Candidate,
  index: number,
  unchanged: readonly Score[],
  under: ReadonlyMap<number, readonly Score[]>,
): Scores {
  const perturbed = spans.map((_, span) => under.get(span)?.[index]);
  return {
    score: scoreOf(candidate, unchanged[index]),
    perturbed: perturbed.map((score) => (score ? scoreOf(candidate, score) : null)),
  };
}

function summarize(
  setup: Setup,
  unchanged: readonly Score[],
  under: ReadonlyMap<number, readonly Score[]>,
  keepsAll = false,
): MeasuredStage {
  const { prompt, spans: ranges, candidates } = setup;
  const texts = ranges.map((span) => textAt(prompt.text, span));
  const perCandidate = candidates.map((candidate, c): CandidateMeasurements => ({
    ...scoresOf(setup, candidate, c, unchanged, under),
    logProbabilities: unchanged[c].logProbabilities,
    entropies: hasStates(unchanged[c]) ? unchanged[c].entropies : [],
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
      messages: blocksOf(prompt),
      margin: margin(measurements),
      spans: ranges.map((span, i) => {
        const scores = under.get(i);
        const interval = scores && setup.measurer.read(setup, unchanged, scores).interval;
        return { ...span, text: texts[i], effect: spanEffects[i], ...(interval && { interval }) };
      }),
    },
    measurements,
    states: unchanged.slice(0, candidates.length).flatMap((score, c) => {
      if (!hasStates(score)) return [];
      const costs = drops(perCandidate[c]);
      const moves = kept.flatMap((span) => {
        const moved = under.get(span)?.[c];
        return moved && hasStates(moved) ? { drop: costs[span] ?? 0, score: moved } : [];
      });
      return { last: score.lastState, mean: score.meanState, displacement: displacement(score, moves) };
    }),
  };
}

function hasStates(score: Score): score is ScoreWithStates {
  return "lastState" in score;
}

/** `Σ dᵢ(hᵢ − h₀) / Σ|dᵢ|` */
function displacement(
  { lastState: origin }: ScoreWithStates,
  moves: readonly { drop: number; score: ScoreWithStates }[],
): Float32Array {
  const total = moves.reduce((sum, { drop }) => sum + Math.abs(drop), 1e-9);
  return origin.map(
    (h0, i) => moves.reduce((sum, { drop, score }) => sum + drop * (score.lastState[i] - h0), 0) / total,
  );
}

function echoes(spanTexts: readonly string[], candidate: string): number[] {
  const own = new Set(foldedWords(candidate));
  return spanTexts.map(foldedWords).map((all) => all.filter((word) => own.has(word)).length / Math.max(1, all.length));
}
