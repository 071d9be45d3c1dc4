import { readFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { loadEntailer } from "../../src/engine/entailment/load";
import { loadReader } from "../../src/engine/entailment/reader";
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

/** The same for a reader's three likeliest answers. */
export async function checkAnswers(folder, name, tolerance) {
  const { pairs, answers } = JSON.parse(readFileSync(fixture("expected/entailment.json"), "utf8"));
  const reader = await loadReader(await findCheckpoint(folder), { id: "reader" });
  onTestFinished(() => reader.release());
  for (const [i, expected] of answers[name].entries()) {
    const [passage, claim] = pairs[i];
    const found = (await reader.read(passage, claim.replace(/(?<=\?).*/, ""), {})).slice(0, 3);
    expect(found.map(({ start, end }) => passage.slice(start, end))).toEqual(expected.map(([text]) => text));
    expectClose(
      found.map(({ probability }) => probability),
      expected.map(([, share]) => share),
      tolerance,
    );
  }
}
