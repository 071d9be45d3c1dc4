// One timed inspection, in a process of its own so that no cache of another helps. It prints one line of JSON.
import { findCheckpoint } from "../../src/checkpoints/locate";
import { loadModel } from "../../src/engine/load";
import { inspect } from "../../src/method/inspect";
import { makePrompt } from "../../src/request/prompt";
import { peakBytes } from "../support/engine";
import { CANDIDATES } from "./story";

const { name, prompt, screen, sample, threads } = JSON.parse(process.argv[2]);

async function seconds(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

async function main() {
  const checkpoint = await findCheckpoint(name);
  const model = await loadModel(checkpoint, {
    id: name,
    device: "cpu",
    threads,
    precision: screen === "exact" ? "fp32" : "auto",
  });
  const request = { answer: CANDIDATES[0], candidates: [CANDIDATES[1]], maxTokens: 1, screen };
  const watched = screen === "auto";
  // As for the peers, a short prompt goes first. It also builds the graph of a gradient.
  await inspect(model, makePrompt("Who had the keys?"), request, { onSketch: watched ? () => {} : undefined });

  let result;
  if (sample) {
    const encoded = await model.encodePrompt(makePrompt(prompt));
    const candidates = await Promise.all(CANDIDATES.map((text) => model.encodeCandidate(encoded, text)));
    result = { seconds: await seconds(() => model.scoreGated(encoded, [[], ...sample], candidates, {})) };
  } else {
    const started = performance.now();
    let firstColour;
    const onSketch = watched ? () => (firstColour ??= (performance.now() - started) / 1000) : undefined;
    const { report } = await inspect(model, makePrompt(prompt), request, { onSketch });
    result = {
      seconds: report.timing.inspectMs / 1000,
      firstColour,
      effects: report.stages[0].spans.map(({ effect }) => effect),
    };
  }
  const measured = { ...result, peak: peakBytes(process.pid) };

  // Another first word leaves nothing of the prompt in a cache.
  const other = await model.encodePrompt(makePrompt(prompt.replace("The", "A")));
  const answer = await model.encodeCandidate(other, CANDIDATES[0]);
  const forward = watched ? await seconds(() => model.scoreGated(other, [[]], [answer], {})) : undefined;
  console.log(JSON.stringify({ ...measured, forward }));
}

main();
