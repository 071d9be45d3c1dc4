// The whole wait on chat prompts, model loaded, beside answering them on the same threads. Linux only.
// LLAMA is a folder with node-llama-cpp installed, QUANTIZE is llama.cpp's llama-quantize, and PYTHON an interpreter with
// test/reference/requirements.txt. Without LLAMA, the only peer is our own ask. MODEL, KINDS and EACH narrow the run,
// and WORDS is the least length of a long prompt.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { mean } from "../../src/base/arithmetic";
import { aligned } from "../../src/base/columns";
import { formatBytes } from "../../src/base/figures";
import { withEngine } from "../support/engine";
import { fetched, REAL_GGUFS } from "../support/real-models";
import { chatPrompts, lengthened, rowsOf, WARM_UP } from "./chat-prompts";

const { LLAMA, QUANTIZE = "llama-quantize", PYTHON, MODEL = "", KINDS = "", EACH = "2", WORDS = "1450" } = process.env;
const MODELS = {
  "135M": REAL_GGUFS.smollm2,
  "270M": REAL_GGUFS.gemma,
  "350M": "ibm-granite/granite-4.0-350m",
  "360M": "HuggingFaceTB/SmolLM2-360M-Instruct",
  "1.7B": "HuggingFaceTB/SmolLM2-1.7B-Instruct",
};
const threads = availableParallelism();
const MAX_TOKENS = 48;

async function timed(work) {
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  await work(elapsed);
  return elapsed();
}

const settingsOf = (model) => ({ model, device: "cpu", threads, maxTokens: MAX_TOKENS });

/** Each prompt has a process of its own, so that none finds another's start in the cache. */
function warmed(model, work) {
  return withEngine(async (client) => {
    const question = { prompt: WARM_UP, answer: "Ann", candidates: ["Tom"] };
    await client.call("inspect", { settings: { ...settingsOf(model), maxTokens: 1 }, question });
    return work(client);
  });
}

function ask(model, prompt) {
  return warmed(model, async (client) => ({
    ask: await timed(() => client.call("ask", { settings: settingsOf(model), question: { prompt } })),
  }));
}

/** As the editor asks, so that sketches are drawn too. Then a word is added at the end of the user's message. */
function inspect(model, prompt) {
  return warmed(model, async (client) => {
    const request = (messages) => ({ settings: settingsOf(model), question: { prompt: messages }, live: true });
    let colours;
    const wait = await timed((elapsed) => {
      const isColoured = ({ estimated, spans }) => estimated?.length > 0 || spans.some(({ effect }) => effect !== null);
      const onProgress = ({ sketch }) => (colours ??= sketch && isColoured(sketch.stage) ? elapsed() : undefined);
      return client.call("inspect", request(prompt), { onProgress });
    });
    const edited = prompt.map((one) => (one.role === "user" ? { ...one, content: `${one.content} Thanks.` } : one));
    return { wait, colours, again: await timed(() => client.call("inspect", request(edited))) };
  });
}

function llamaSeconds(gguf, prompts) {
  const input = JSON.stringify({ prompts: [WARM_UP, ...prompts], threads, maxTokens: MAX_TOKENS });
  const output = execFileSync(process.execPath, [join(__dirname, "llama-answer.mjs"), LLAMA, gguf], {
    input,
    stdio: ["pipe", "pipe", "ignore"],
  });
  return JSON.parse(String(output).trim().split("\n").at(-1)).slice(1);
}

/** llama.cpp's fastest kernels are for Q4_0. */
function asQ4(name, path) {
  const [floats, file] = ["f16", "q4_0"].map((type) => join(tmpdir(), `culprit-bench-${name}-${type}.gguf`));
  if (existsSync(file)) return file;
  const isGguf = path.endsWith(".gguf");
  if (!isGguf) execFileSync(PYTHON, [join(__dirname, "to_gguf.py"), path, REAL_GGUFS.smollm2, floats]);
  execFileSync(QUANTIZE, ["--allow-requantize", "--pure", isGguf ? path : floats, file, "Q4_0"], { stdio: "ignore" });
  return file;
}

async function compare(name, model, cases) {
  const [given, prompts] = [await fetched(model), cases.map(({ messages }) => messages)];
  const llama = LLAMA ? llamaSeconds(asQ4(name, given), prompts) : [];
  // A GGUF file is the same for both. A folder is run as Culprit runs it by default.
  const path = LLAMA && given.endsWith(".gguf") ? asQ4(name, given) : given;
  const runs = [];
  for (const [i, { kind, messages }] of cases.entries())
    runs.push({
      kind,
      llama: llama[i] ?? Infinity,
      ...(await ask(path, messages)),
      ...(await inspect(path, messages)),
    });

  return [...new Set(cases.map(({ kind }) => kind))].map((kind) => {
    const own = runs.filter((run) => run.kind === kind);
    const seconds = (field) => mean(own.map((run) => run[field]));
    const time = (field) => (Number.isFinite(seconds(field)) ? `${seconds(field).toFixed(1)} s` : "–");
    const ratio = (field) =>
      `${time(field)}, ${(seconds(field) / Math.min(seconds("llama"), seconds("ask"))).toFixed(1)}×`;
    const peak = formatBytes(Math.max(...own.map((run) => run.peak)));
    return [name, kind, time("llama"), time("ask"), ratio("wait"), ratio("colours"), ratio("again"), peak];
  });
}

async function main(folder) {
  const long = rowsOf(folder, "distracted-open")
    .slice(100, 100 + Number(EACH))
    .map((row) => ({ kind: "long", messages: lengthened(folder, row, Number(WORDS)) }));
  const cases = [...chatPrompts(folder, Number(EACH)), ...long].filter(({ kind }) => !KINDS || KINDS.includes(kind));
  const rows = [["Model", "Prompt", "llama.cpp", "ask", "Inspection", "First colours", "After an edit", "Peak"]];
  for (const [name, model] of Object.entries(MODELS).filter(([size]) => size.includes(MODEL)))
    rows.push(...(await compare(name, model, cases)));
  console.log(aligned(rows).join("\n"));
}

main(process.argv[2]);
