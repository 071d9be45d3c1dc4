// The whole wait on chat prompts, model loaded, beside its peers on the same threads. Linux only.
// LLAMA is a folder with node-llama-cpp installed, and PYTHON an interpreter with
// test/reference/requirements.txt. A peer that is not named is left out. MODEL, KINDS and EACH narrow the run.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { aligned } from "../../src/base/columns";
import { formatBytes } from "../../src/base/figures";
import { withEngine } from "../support/engine";
import { fetched, REAL_GGUFS } from "../support/real-models";
import { chatPrompts, WARM_UP } from "./chat-prompts";

const { LLAMA, PYTHON, MODEL = "", KINDS = "", EACH = "2" } = process.env;
const MODELS = {
  "135M": REAL_GGUFS.smollm2,
  "360M": "HuggingFaceTB/SmolLM2-360M-Instruct",
  "1.7B": "HuggingFaceTB/SmolLM2-1.7B-Instruct",
};
const threads = availableParallelism();
const MAX_TOKENS = 48;

/** As the editor asks, so that sketches are drawn too. */
function culprit(model, prompts) {
  const settings = { model, device: "cpu", threads, maxTokens: MAX_TOKENS };
  return withEngine(async (client) => {
    const runs = [];
    for (const prompt of [WARM_UP, ...prompts]) {
      const started = performance.now();
      const elapsed = () => (performance.now() - started) / 1000;
      let colour;
      const onProgress = ({ sketch }) =>
        (colour ??= sketch?.stage.spans.some(({ effect }) => effect !== null) ? elapsed() : undefined);
      const question = prompt === WARM_UP ? { prompt, answer: "Ann", candidates: ["Tom"] } : { prompt };
      await client.call(
        "inspect",
        { settings: prompt === WARM_UP ? { ...settings, maxTokens: 1 } : settings, question, live: true },
        { onProgress },
      );
      runs.push({ seconds: elapsed(), colour });
    }
    return { runs: runs.slice(1) };
  });
}

function peer(program, script, ...args) {
  return (prompts) => {
    const input = JSON.stringify({ prompts: [WARM_UP, ...prompts], threads, maxTokens: MAX_TOKENS });
    const output = execFileSync(program, [join(__dirname, script), ...args], {
      input,
      stdio: ["pipe", "pipe", "ignore"],
    });
    return JSON.parse(String(output).trim().split("\n").at(-1)).slice(1);
  };
}

/** llama.cpp gets a folder's weights as they are published, in 16 bits. */
function asGguf(name, path) {
  if (path.endsWith(".gguf")) return path;
  const file = join(tmpdir(), `culprit-bench-${name}.gguf`);
  if (!existsSync(file)) execFileSync(PYTHON, [join(__dirname, "to_gguf.py"), path, REAL_GGUFS.smollm2, file]);
  return file;
}

async function compare(name, model, cases) {
  const [path, prompts] = [await fetched(model), cases.map(({ messages }) => messages)];
  const llama = LLAMA && peer(process.execPath, "llama-answer.mjs", LLAMA, asGguf(name, path))(prompts);
  const ours = await culprit(path, prompts);
  const torch = PYTHON && peer(PYTHON, "torch_wait.py", path)(prompts);

  const row = (title, chosen) => {
    const mean = (values) => values && chosen.reduce((sum, i) => sum + values[i], 0) / chosen.length;
    const [own, colour, answer] = [
      mean(ours.runs.map(({ seconds }) => seconds)),
      mean(ours.runs.map((run) => run.colour)),
      mean(llama),
    ];
    const time = (seconds) => (seconds ? `${seconds.toFixed(seconds < 100 ? 1 : 0)} s` : "–");
    const beside = (seconds, other) => time(seconds) + (seconds && other ? `, ${(seconds / other).toFixed(1)}×` : "");
    return [name, title, time(answer), beside(own, answer), beside(colour, answer), beside(mean(torch), own)];
  };
  const kinds = [...new Set(cases.map(({ kind }) => kind))];
  const rows = kinds.map((kind) =>
    row(
      kind,
      [...cases.keys()].filter((i) => cases[i].kind === kind),
    ),
  );
  console.error(`${name} peaks at ${formatBytes(ours.peak)}.`);
  return kinds.length > 1 ? [...rows, row("all", [...cases.keys()])] : rows;
}

async function main() {
  const cases = chatPrompts(process.argv[2], Number(EACH)).filter(({ kind }) => !KINDS || KINDS.includes(kind));
  const header = [
    "Model",
    "Prompt",
    "llama.cpp answers",
    "Whole wait, to that",
    "First colours, to that",
    "PyTorch, to ours",
  ];
  const rows = [];
  for (const [name, model] of Object.entries(MODELS).filter(([size]) => size.includes(MODEL)))
    rows.push(...(await compare(name, model, cases)));
  console.log(aligned([header, ...rows]).join("\n"));
}

main();
