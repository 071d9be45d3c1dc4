import { seeded } from "../../src/base/random";
import { effects } from "../../src/method/measurements";
import { strongest } from "../../src/report/effects";

/** A stage from `[score, perturbed scores]` per candidate. */
function stageOf(scores) {
  const candidates = scores.map(([score, perturbed]) => ({
    score,
    perturbed,
    logProbabilities: [score],
    entropies: [1],
    echoes: perturbed.map(() => 0),
  }));
  return { candidates, kept: strongest(effects({ candidates })), positions: scores[0][1].map((_, i) => i / 10) };
}

export function measurementsOf(stages, states, width) {
  const alternativeSource = states.length === 2 ? "candidates" : null;
  return { stages: stages.map(stageOf), states, width, alternativeSource, guessed: false, flipped: false };
}

/** Random cases in which a right answer's margin is larger by `signal`, and nothing else tells of the label. */
export function randomCases(count, { signal = 1, seed = 1, model = "tiny", candidates = 2 } = {}) {
  const random = seeded(seed);
  const vector = (length) => Float32Array.from({ length }, () => random() - 0.5);
  return Array.from({ length: count }, (_, i) => {
    const correct = random() < 0.6;
    const stage = (lead) =>
      [lead - 2 - random(), -2 - random()]
        .slice(0, candidates)
        .map((score) => [score, [...vector(4)].map((d) => score + d)]);
    const states = Array.from({ length: candidates }, () => ({
      last: vector(24),
      mean: vector(24),
      displacement: vector(24),
    }));
    return {
      group: `group ${i >> 1}`,
      correct,
      source: "cases.jsonl",
      model: { id: model, fingerprint: model },
      measurements: measurementsOf([stage(correct ? signal : 0), stage(0)], states, 6),
    };
  });
}
