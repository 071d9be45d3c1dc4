import { mean } from "../../src/base/arithmetic";
import { blameTrial, KINDS } from "../support/noisy-edits";

/** How often `--since` names exactly the guilty edits on a simulated model, and what that costs. The search was tuned on seeds from 100,000. */
const [TRIALS, FIRST_SEED] = [400, Number(process.argv[2] ?? 0)];

async function main() {
  console.log(
    `| Samples | Noise | ${KINDS.join(" | ")} | Replies, in runs: mean (worst) |\n${"|---".repeat(KINDS.length + 3)}|`,
  );
  for (const samples of [1, 3, 5])
    for (const noise of [0.02, 0.05, 0.1, 0.2]) {
      const [cells, runs] = [[], []];
      for (const kind of KINDS) {
        const trials = [];
        for (let seed = 0; seed < TRIALS; seed++)
          trials.push(await blameTrial(FIRST_SEED + seed, kind, { noise, samples }));
        cells.push(`${Math.round(100 * mean(trials.map(({ isRight }) => +isRight)))}%`);
        if (kind !== "none") runs.push(...trials.map((one) => one.runs));
      }
      console.log(
        `| ${samples} | ${100 * noise}% | ${cells.join(" | ")} | ${mean(runs).toFixed(1)} (${Math.max(...runs).toFixed(1)}) |`,
      );
    }
}
void main();
