import { readFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { loadEntailer } from "../../src/engine/entailment/load";
import { expectClose } from "./close";
import { fixture } from "./files";

export async function entailerIn(folder) {
  const entailer = await loadEntailer(await findCheckpoint(folder), { id: "checker" });
  onTestFinished(() => entailer.release());
  return entailer;
}

/** Against what test/reference/write_entailment.py has recorded under this name. */
export async function checkSupport(folder, name, tolerance) {
  const { pairs, support } = JSON.parse(readFileSync(fixture("expected/entailment.json"), "utf8"));
  const entailer = await entailerIn(folder);
  const found = [];
  for (const [premise, hypothesis] of pairs) found.push(await entailer.support(premise, hypothesis, {}));
  expectClose(found, support[name], tolerance);
}
