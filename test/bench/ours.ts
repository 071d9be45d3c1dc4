// One timed inspection, in a process of its own so that no cache of another helps. It prints one line of JSON.
import { findCheckpoint } from "../../src/checkpoints/locate";
import { elementCount } from "../../src/checkpoints/tensor";
import { Graphs } from "../../src/engine/graphs";
import { loadModel } from "../../src/engine/load";
import { Session } from "../../src/engine/runtime/session";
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

/** Counts the linear layers' arithmetic from now on. Attention, and a decoder's last layer, are left out. */
function countOperations(checkpoint) {
  const graphs = new Graphs(checkpoint);
  const weights = (graph, isHead) =>
    (graph?.nodes ?? []).reduce(
      (sum, { matrix }) => sum + (matrix && !!matrix.isHead === isHead ? elementCount(matrix.tensor.shape) : 0),
      0,
    );
  const { layers, encoder } = graphs.architecture;
  const [perEncoded, perScored] = [weights(graphs.encoder(), false), weights(graphs.decoder(), true)];
  const perRow = weights(graphs.decoder(), false) * (encoder ? 1 : 1 - 1 / layers);
  const counter = { operations: 0 };
  const { run } = Session.prototype;
  Session.prototype.run = function (feeds, ...rest) {
    const [rows, tokens] = feeds.embeddings?.shape ?? [0, 0];
    counter.operations +=
      2 * (feeds.scored ? rows * perRow + feeds.scored.data.length * perScored : rows * tokens * perEncoded);
    return run.call(this, feeds, ...rest);
  };
  return counter;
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
  const counter = countOperations(checkpoint);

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
  const measured = { ...result, operations: counter.operations, peak: peakBytes(process.pid) };

  // Another first word leaves nothing of the prompt in a cache.
  const other = await model.encodePrompt(makePrompt(prompt.replace("The", "A")));
  const answer = await model.encodeCandidate(other, CANDIDATES[0]);
  const forward = watched ? await seconds(() => model.scoreGated(other, [[]], [answer], {})) : undefined;
  console.log(JSON.stringify({ ...measured, forward }));
}

main();
