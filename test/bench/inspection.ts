// An exact inspection of a 150-token prompt, beside the PyTorch reference on the same threads.
// PYTHON names an interpreter that has test/reference/requirements.txt. Peak memory is read on Linux only.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Tokenizer } from "tokenizers";
import { aligned } from "../../src/present/batch";
import { formatBytes } from "../../src/present/figures";
import { ServiceClient } from "../../src/service/client";
import { fetched } from "../support/real-models";

const TOKENS = 150;
const ROUNDS = Number(process.env.ROUNDS ?? 3);
const threads = availableParallelism();
const candidates = ["the harbour master", "the night porter"];
const QUESTION = "Who locked the gate?";
const STORY =
  `The ferry came in late on Tuesday, long after the market had closed and the last bus had gone up the hill.
  A handful of passengers waited under the tin roof while the crew tied the ropes and hosed down the deck. The harbour
  master had left early with a cold, so the night porter took the keys from the office, checked the fuel store, and
  walked along the quay with a torch. He found a bicycle, two crates of lemons and a sleeping dog, and wrote all three
  in the log. When the final passenger had gone he pulled the iron gate across, turned the key twice, and hung it back
  on its hook. In the morning the harbour master returned, read the log over a cup of tea, and asked why nobody had
  thought to feed the dog. Nobody had an answer, and the lemons stayed on the quay until Friday.`.split(/\s+/);

async function promptFor(folder) {
  const tokenizer = Tokenizer.fromFile(join(folder, "tokenizer.json"));
  for (let words = 1; ; words++) {
    const prompt = `${STORY.slice(0, words).join(" ")} ${QUESTION}`;
    if ((await tokenizer.encode(prompt)).getLength() >= TOKENS) return prompt;
  }
}

function peakBytes(pid) {
  const status = `/proc/${pid}/status`;
  return existsSync(status) ? 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))[1]) : NaN;
}

/** In a new process each time, so that no cache of an earlier round helps. */
async function ours(model, prompt) {
  const client = new ServiceClient({ script: join(__dirname, "..", "..", "dist", "engine.js"), log: () => {} });
  const settings = { model, device: "cpu", threads, maxTokens: 1 };
  const question = { prompt, answer: candidates[0], candidates: [candidates[1]] };
  const { timing, stages } = await client.call("inspect", { settings, question });
  const peak = peakBytes(client.pid);
  await client.stop();
  return { seconds: timing.inspectMs / 1000, peak, effects: stages[0].spans.map(({ effect }) => effect) };
}

async function compare(model) {
  const folder = await fetched(model);
  const prompt = await promptFor(folder);
  const python = spawn(process.env.PYTHON ?? "python3", [join(__dirname, "reference.py"), folder, String(threads)], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const replies = createInterface(python.stdout)[Symbol.asyncIterator]();
  const reference = async (text) => {
    python.stdin.write(`${JSON.stringify({ prompt: text, candidates })}\n`);
    return JSON.parse((await replies.next()).value);
  };

  await reference(QUESTION);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push([await reference(prompt), await ours(model, prompt)]);
  const theirPeak = peakBytes(python.pid);
  python.stdin.end();

  const ratio = ([theirs, own]) => theirs.seconds / own.seconds;
  const [theirs, own] = rounds.sort((a, b) => ratio(a) - ratio(b))[ROUNDS >> 1];
  const gap = Math.max(...own.effects.map((effect, i) => Math.abs(effect - theirs.effects[i])));
  return [
    model,
    `${theirs.tokens} tokens, ${own.effects.length} spans`,
    `${own.seconds.toFixed(1)} s, ${formatBytes(own.peak)}`,
    `${theirs.seconds.toFixed(1)} s, ${formatBytes(theirPeak)}`,
    rounds.map((pair) => `${ratio(pair).toFixed(2)}×`).join(" "),
    gap.toExponential(0),
  ];
}

async function main() {
  const rows = [["Model", "Prompt", "Culprit", "PyTorch", "Speed-up, each round", "Largest gap in an effect"]];
  for (const model of ["openai-community/gpt2", "google/flan-t5-base"]) rows.push(await compare(model));
  console.log(aligned(rows).join("\n"));
}

main();
