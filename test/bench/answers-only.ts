// The whole wait for `eval --answers-only`, as a ratio to a program that loads the model and only generates each answer.
// The arguments are the folder of the case files, and then the names of sets.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { aligned } from "../../src/base/columns";
import { makePrompt } from "../../src/request/prompt";
import { ModelSlot } from "../../src/service/models/model-slot";
import { CHAT_MODEL, fetched } from "../support/real-models";
import { rowsOf } from "./chat-prompts";

const [CASES, MAX_TOKENS] = [24, 48];

async function seconds(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

async function generate(rows) {
  const slot = new ModelSlot(() => {});
  await slot.use({ model: CHAT_MODEL, device: "cpu" }, {}, async (model) => {
    for (const { prompt, messages } of rows)
      await model.generate(await model.encodePrompt(makePrompt(prompt ?? messages)), { maxTokens: MAX_TOKENS }, {});
  });
  await slot.empty();
}

function evaluate(file) {
  const out = mkdtempSync(join(tmpdir(), "culprit-bench-"));
  const flags = `--answers-only --device cpu --limit ${CASES} --max-tokens ${MAX_TOKENS}`.split(" ");
  execFileSync(process.execPath, [join(__dirname, "../../dist/cli.js"), "eval", file, "--out", out, ...flags], {
    stdio: "pipe",
  });
  rmSync(out, { recursive: true });
}

async function main() {
  const [folder, ...sets] = process.argv.slice(2);
  await fetched(CHAT_MODEL);
  const table = [["Set", "Generating", "--answers-only"]];
  for (const set of sets) {
    const peer = await seconds(() => generate(rowsOf(folder, set).slice(0, CASES)));
    const own = await seconds(() => evaluate(join(folder, `${set}.jsonl`)));
    table.push([set, `${peer.toFixed(1)} s`, `${own.toFixed(1)} s, ${(own / peer).toFixed(2)}×`]);
  }
  console.log(aligned(table).join("\n"));
}

main();
