// npm run bench:families -- FOLDER
// The time of a default inspection on the recurrent and the expert family. The peer is a Llama of equal active weights.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { judgeOf } from "../../src/detector/judge";
import { loadModel } from "../../src/engine/load";
import { examine } from "../../src/service/examine";
import { fetched } from "../support/real-models";

const [folder] = process.argv.slice(2);
const ask = (days) => ({
  prompt: `${days.map((day) => `On ${day} the ferry left the harbour late.`).join(" ")} Was the ferry on time?`,
  answer: "Yes",
  candidates: ["No"],
});
const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday", "Easter"];

async function main() {
  const writing = [join(__dirname, "random_families.py"), await fetched("HuggingFaceTB/SmolLM2-135M-Instruct"), folder];
  if (!existsSync(folder)) execFileSync(process.env.PYTHON ?? "python3", writing, { stdio: "inherit" });
  let peer;
  for (const name of ["llama", "qwen35", "qwen3-moe"]) {
    const model = await loadModel(await findCheckpoint(join(folder, name)), { id: name, device: "cpu" });
    const times = [];
    // The first inspection builds the gradient's graph, and is not counted.
    for (const [screen, days] of [
      ["auto", DAYS.toReversed()],
      ["auto", DAYS],
      ["exact", DAYS.toSorted()],
    ]) {
      const started = performance.now();
      await examine({ model, judge: judgeOf([]), screen, maxTokens: 4 }, ask(days));
      times.push((performance.now() - started) / 1000);
    }
    await model.release();
    peer ??= times;
    console.log(
      name,
      ...["default", "exact"].map(
        (kind, i) => `${kind} ${times[i + 1].toFixed(1)} s, ${(times[i + 1] / peer[i + 1]).toFixed(1)}×;`,
      ),
    );
  }
}

void main();
