import { cpSync, readdirSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { basename, join } from "node:path";
import { seeded } from "../../src/base/random";
import { readText } from "../../src/base/read-text";
import { surveyBatch } from "../../src/batch/cases/batch";
import { listed } from "../../src/calls/call";
import { Log } from "../../src/calls/log";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { architectureOf } from "../../src/engine/architectures";
import { findPrompts } from "../../src/prompts/find";
import { PARSERS } from "./parsers";

// A program: fuzzer READER ROUNDS FOLDER SAMPLE… It damages copies of the samples, and prints how each reading ended.
const PIECES = [
  '"',
  "'",
  "`",
  "{",
  "}",
  "[",
  "]",
  "(",
  ")",
  "{{",
  "{%",
  "${",
  "\\",
  "\n",
  "\r",
  ",",
  ":",
  "-1",
  "1e999",
  "null",
  "__proto__",
  "&a *a",
  "---",
  "\ufeff",
  "\0",
];

function damage(bytes, random, { reach, inPlace }) {
  const below = (count) => Math.floor(random() * count);
  const at = below(Math.min(reach, bytes.length));
  const splice = (length, piece) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(piece), bytes.subarray(at + length)]);
  const overwrite = (piece) => splice(Buffer.from(piece).length, piece);
  const changes = [
    () => overwrite([below(256)]),
    () => overwrite([bytes[at] ^ (1 << below(8))]),
    () => overwrite(Array(1 + below(8)).fill(255)),
    () => overwrite(String(below(10))),
    () => overwrite(PIECES[below(PIECES.length)]),
    () => bytes.subarray(0, below(bytes.length)),
    // These shift what follows, which in a binary file would only ever fail in the same way.
    () => splice(below(20), ""),
    () => splice(0, PIECES[below(PIECES.length)].repeat(10 ** below(4))),
    () => splice(0, bytes.subarray(at, at + below(200))),
  ];
  return changes[below(inPlace ? 6 : changes.length)]();
}

async function checkpoint(path) {
  const { config, readTokenizer } = await findCheckpoint(path);
  architectureOf(config);
  await readTokenizer();
}

const READERS = {
  safetensors: { inPlace: true, reach: 3000, read: (path) => checkpoint(join(path, "..")) },
  gguf: { inPlace: true, reach: 14_000, read: checkpoint },
  cases: {
    reach: Infinity,
    async read(path) {
      for await (const entry of (await surveyBatch([path], {})).entries()) void entry;
    },
  },
  logs: {
    reach: Infinity,
    read: (path) =>
      Log.using(
        [{ name: path }],
        () => {},
        (log) => [...log].map(listed),
      ),
  },
  prompts: { reach: Infinity, read: async (path) => findPrompts(path, await readText(path)) },
  ...Object.fromEntries(
    Object.entries(PARSERS).map(([name, { read }]) => [
      name,
      { reach: Infinity, read: async (path) => read(readFileSync(path, "utf8")) },
    ]),
  ),
};

async function main([name, rounds, folder, ...samples]) {
  const reader = READERS[name];
  const random = seeded(Number(process.env.SEED ?? 1));
  if (name === "safetensors") {
    const source = join(samples[0], "..");
    for (const file of readdirSync(source)) cpSync(join(source, file), join(folder, file));
  }
  for (let round = 0; round < Number(rounds); round++) {
    const sample = samples[round % samples.length];
    let bytes = readFileSync(sample);
    do bytes = damage(bytes, random, reader);
    while (random() < 0.5);
    const path = join(folder, basename(sample));
    writeFileSync(path, bytes);
    const error = await reader.read(path).then(
      () => undefined,
      (thrown) => thrown,
    );
    const outcome = {
      round,
      sample,
      ending: error?.name ?? "read",
      message: error?.stack,
      peak: 1024 * process.resourceUsage().maxRSS,
    };
    writeSync(1, `${JSON.stringify(outcome)}\n`);
  }
}

void main(process.argv.slice(2));
