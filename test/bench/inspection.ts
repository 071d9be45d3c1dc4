// Culprit beside the paper's method in PyTorch and beside Captum, on the same threads. It takes about 20 minutes.
// PYTHON names an interpreter that has test/reference/requirements.txt. MODEL and LENGTHS narrow it. Linux only.
import { execFileSync, spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { aligned } from "../../src/base/columns";
import { formatBytes } from "../../src/base/figures";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { Graphs } from "../../src/engine/graphs";
import { Codec } from "../../src/engine/tokens/codec";
import { spans, tokensOf } from "../../src/method/spans";
import { makePrompt } from "../../src/request/prompt";
import { withEngine } from "../support/engine";
import { fetched, REAL_GGUFS } from "../support/real-models";
import { CANDIDATES, storyWithTokens } from "./story";

const MODELS = ["openai-community/gpt2", "google/flan-t5-base", REAL_GGUFS.smollm2].filter((name) =>
  name.includes(process.env.MODEL ?? ""),
);
const LENGTHS = (process.env.LENGTHS ?? "50,150,500,2000").split(",").map(Number);
/** At these lengths, exact methods are timed on so many evenly spread spans, and scaled up to both stages. */
const SAMPLED = { 500: 5, 2000: 3 };
/** Where the paper's two screenings and the whole wait are timed too. */
const HEADLINE = 150;
const threads = availableParallelism();

function ours(request) {
  const command = [...process.execArgv, join(__dirname, "ours.ts"), JSON.stringify({ threads, ...request })];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: "utf8" }));
}

function startPeers(path) {
  const python = spawn(process.env.PYTHON ?? "python3", [join(__dirname, "reference.py"), path, String(threads)], {
    stdio: ["pipe", "pipe", "ignore"],
  });
  const replies = createInterface(python.stdout)[Symbol.asyncIterator]();
  return {
    async ask(request) {
      python.stdin.write(`${JSON.stringify({ candidates: CANDIDATES, ...request })}\n`);
      return JSON.parse((await replies.next()).value);
    },
    stop: () => python.stdin.end(),
  };
}

async function wholeWait(model, prompt) {
  const started = performance.now();
  const request = {
    settings: { model, device: "auto", threads, maxTokens: 32 },
    question: { prompt, candidates: CANDIDATES },
  };
  await withEngine((client) => client.call("inspect", request));
  return (performance.now() - started) / 1000;
}

const time = (seconds) => `${seconds.toFixed(seconds < 100 ? 1 : 0)} s`;

async function compare(name, { peers, codec }, length) {
  const prompt = await storyWithTokens(length, codec);
  const [all, encoded] = [spans(makePrompt(prompt)), await codec.encodePrompt(makePrompt(prompt))];
  const count = SAMPLED[length];
  const sample = count && Array.from({ length: count }, (_, i) => Math.floor(((i + 0.5) * all.length) / count));
  const scaled = (run) => ({ ...run, seconds: run.seconds * (count ? (2 * all.length + 1) / (count + 1) : 1) });

  const [paper, captum] = [
    scaled(await peers.ask({ peer: "paper", prompt, sample })),
    scaled(await peers.ask({ peer: "captum", prompt, sample })),
  ];
  const exact = ours({ name, prompt, screen: "exact", sample: sample?.map((span) => tokensOf(all[span], encoded)) });
  const auto = ours({ name, prompt, screen: "auto" });
  const against = ({ seconds }) =>
    `${time(seconds)}, ${(Math.min(paper.seconds, captum.seconds) / seconds).toFixed(1)}×`;
  const gap =
    exact.effects &&
    Math.max(
      ...[paper, captum].flatMap(({ effects }) => effects.map((effect, i) => Math.abs(effect - exact.effects[i]))),
    );
  const headline = (measure) => (length === HEADLINE ? measure() : "");
  return {
    Model: basename(name).split("-Instruct")[0],
    Tokens: String(encoded.ids.length),
    Spans: count ? `${count} of ${all.length}` : String(all.length),
    PyTorch: time(paper.seconds),
    Captum: time(captum.seconds),
    Exact: against(scaled(exact)),
    Default: against(auto),
    Attention: headline(() => against(ours({ name, prompt, screen: "attention" }))),
    Gradient: headline(() => against(ours({ name, prompt, screen: "gradient" }))),
    "First colour": `${time(auto.firstColour)}, ${(auto.firstColour / auto.forward).toFixed(1)} passes`,
    "Whole wait": await headline(async () => time(await wholeWait(name, prompt))),
    "Memory: peers, exact, default": [captum, exact, auto].map(({ peak }) => formatBytes(peak)).join(", "),
    "Largest gap": gap?.toExponential(0) ?? "",
  };
}

async function main() {
  const rows = [];
  for (const name of MODELS) {
    const peers = startPeers(await fetched(name));
    const checkpoint = await findCheckpoint(name);
    const { contextLength, encoder } = new Graphs(checkpoint).architecture;
    for (const peer of ["paper", "captum"]) await peers.ask({ peer, prompt: "Who had the keys?" });
    for (const length of LENGTHS.filter((tokens) => tokens < contextLength)) {
      rows.push(await compare(name, { peers, codec: new Codec(checkpoint, !encoder) }, length));
      console.error(Object.values(rows.at(-1)).join(" | "));
    }
    peers.stop();
  }
  console.log(aligned([Object.keys(rows[0]), ...rows.map(Object.values)]).join("\n"));
}

main();
