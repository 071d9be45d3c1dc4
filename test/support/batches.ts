import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { evaluate } from "../../src/service/handlers/evaluate";
import { ModelSlots } from "../../src/service/models/model-slot";
import { fixture, ROOT, scratch } from "./files";

export function resultsIn(folder) {
  return readFileSync(join(folder, "results.jsonl"), "utf8")
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** The results of a case file, evaluated in this process. */
export async function evaluated(file, { model = undefined, columns = {} } = {}) {
  const [slots, out] = [new ModelSlots(() => {}), scratch()];
  onTestFinished(() => slots.empty());
  await evaluate(
    {
      settings: { device: "cpu", ...(model ? { model } : { model: fixture("checkpoints/qwen2"), maxTokens: 4 }) },
      files: [file],
      out,
      columns,
    },
    {},
    { slots, modelsFolder: join(ROOT, "models") },
  );
  return resultsIn(out);
}
