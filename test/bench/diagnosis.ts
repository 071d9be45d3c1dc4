// What a diagnosis with six cues costs, against an exact inspection of the same 150 tokens, all of them in focus.
// Usage: npm run bench:diagnosis -- [MODEL]
import { findCheckpoint } from "../../src/checkpoints/locate";
import { Graphs } from "../../src/engine/graphs";
import { Codec } from "../../src/engine/tokens/codec";
import { FLAN } from "../../scripts/flan";
import { withEngine } from "../support/engine";
import { fetched } from "../support/real-models";
import { CANDIDATES, storyWithTokens } from "./story";

async function main() {
  const model = await fetched(process.argv[2] ?? FLAN);
  const checkpoint = await findCheckpoint(model);
  const prompt = await storyWithTokens(150, new Codec(checkpoint, !new Graphs(checkpoint).architecture.encoder));
  const ask = (screen, more) =>
    withEngine((client) =>
      client.call("inspect", {
        settings: { model, device: "cpu", screen, maxTokens: 8 },
        question: { prompt, candidates: CANDIDATES, ...more },
      }),
    );

  const { answer, timing: exact } = await ask("exact");
  // The other candidate is expected, so that the search for a repair has work to do.
  const expected = CANDIDATES.filter((candidate) => candidate !== answer);
  const { timing, interactions, repairs } = await ask("auto", {
    expected,
    diagnosis: { steps: ["interactions", "repairs"] },
  });
  const ms = timing.inspectMs + timing.diagnoseMs;
  console.log(`An exact inspection takes ${(exact.inspectMs / 1000).toFixed(1)} s.`);
  console.log(
    `An inspection, ${interactions.subsets.length} subsets, controls and ${repairs.tried} edits take ` +
      `${(ms / 1000).toFixed(1)} s, or ${(ms / exact.inspectMs).toFixed(2)} exact inspections.`,
  );
}

main();
