import { readFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { Session } from "../../src/engine/runtime/session";
import { GATING } from "../../src/method/measurers/local";
import { estimateByHiding } from "../../src/method/screening/hiding";
import { tokensOf } from "../../src/method/spans";
import { makePrompt } from "../../src/request/prompt";
import { expectClose } from "../support/close";
import { fixture } from "../support/files";
import { tinyModel } from "../support/models";

afterEach(() => vi.restoreAllMocks());

const EXPECTED = JSON.parse(readFileSync(fixture("expected/hiding.json"), "utf8"));
const TEXT = "The old city lies on the Seine. The painter was not born there. It never serves tea. Name the river";
const PAIR = [{ ids: [7, 8, 9] }, { ids: [7, 10, 11, 12] }];
const counting = (length) => Array.from({ length }, (_, i) => 10 + i);

async function setUp(name, { text = TEXT, candidates = PAIR, ...options } = {}) {
  const [model, prompt] = [await tinyModel(name, options), makePrompt(text)];
  return GATING.setUp({ model, prompt, encoded: await model.encodePrompt(prompt), candidates });
}

const unit = (...parts) => parts.map((part) => ({ start: TEXT.indexOf(part), end: TEXT.indexOf(part) + part.length }));
const UNITS = [unit("on the Seine"), unit("painter", "tea")];

/** The rows of each run that `work` makes. */
async function runsOf(work) {
  const run = vi.spyOn(Session.prototype, "run").mockClear();
  await work();
  return run.mock.calls.map(([{ embeddings }]) => embeddings.shape[0]);
}

test.each(Object.keys(EXPECTED.models))("%s agrees with PyTorch under a 4D attention mask", async (name) => {
  const { prompt, context, scored, rerun, models } = EXPECTED;
  const { model, encoded } = await setUp(name, { text: prompt, packRows: 24 });
  const candidate = { ids: [...context, ...scored], from: context.length };
  const scores = await model.scoreHidden(encoded, { units: models[name].units, rerun }, [candidate], {});
  expectClose(
    scores.flatMap(([{ logProbabilities }]) => logProbabilities),
    models[name].scores.flat(),
    1e-4,
  );
});

test("the effect is the fall of the margin at the first token that differs", async () => {
  const setup = await setUp("llama", { text: TEXT + " of the old city, and never guess".repeat(6) });
  const { model, encoded } = setup;
  const hiding = { units: [[], tokensOf(UNITS[0][0], encoded)], rerun: 9 };
  const scores = await model.scoreHidden(
    encoded,
    hiding,
    [
      { ids: [7, 8], from: 1 },
      { ids: [7, 10], from: 1 },
    ],
    {},
  );
  const [before, after] = scores.map(([a, b]) => a.logProbabilities[0] - b.logProbabilities[0]);
  expect(Math.abs(before - after)).toBeGreaterThan(1e-3);
  expectClose(await estimateByHiding(setup, [[], UNITS[0], []], {}), [0, before - after, 0], 1e-5);
});

test("a single candidate counts its first 12 scored tokens", async () => {
  const setup = await setUp("llama");
  const withLength = (length) =>
    estimateByHiding({ ...setup, candidates: [{ ids: counting(length), from: 2 }] }, UNITS, {});
  expect(await withLength(20)).toEqual(await withLength(14));
  expect(await withLength(13)).not.toEqual(await withLength(14));
});

test("where one candidate is the start of the other, the longer one's next token decides", async () => {
  const [setup, short, long] = [await setUp("llama"), { ids: [7] }, { ids: [7, 8, 9] }];
  const between = (...candidates) => estimateByHiding({ ...setup, candidates }, UNITS, {});
  const alone = await between({ ids: [7, 8], from: 1 });
  expect(await between(long, short)).toEqual(alone);
  expect(await between(short, long)).toEqual(alone.map((effect) => -effect));
  expect(await between(short, short)).toEqual([0, 0]);
});

test("a long context is run once, all units share a run, and the prompt stays cached", async () => {
  const setup = await setUp("llama", { candidates: [1, 2].map((id) => ({ ids: [...counting(40), id], from: 40 })) });
  const answer = () => setup.model.score(setup.encoded, [{ ids: [7] }], {});
  const before = await answer();
  expect(await runsOf(() => estimateByHiding(setup, UNITS, {}))).toEqual([40, 3 * 9]);
  expect(await runsOf(answer)).toEqual([2]);
  expect(await answer()).toEqual(before);
});

test("the closing question is run again only while that fits the budget", async () => {
  const setup = await setUp("llama");
  const scoreHidden = vi.spyOn(setup.model, "scoreHidden");
  for (const count of [1, 30]) await estimateByHiding(setup, Array(count).fill(UNITS[0]), {});
  const [start] = tokensOf(unit("Name the river")[0], setup.encoded);
  const reruns = scoreHidden.mock.calls.map(([, { rerun }]) => rerun);
  expect(reruns).toEqual([setup.encoded.ids.length + 1 - start, 9]);
  expect(reruns[0]).toBeGreaterThan(9);
});

test("with no template, a unit may cover the whole prompt, and its last token counts too", async () => {
  const setup = await setUp("gpt2", { candidates: [{ ids: [7] }, { ids: [8] }] });
  const effects = await estimateByHiding(setup, [unit(TEXT), [setup.encoded.ranges.at(-1)]], {});
  for (const effect of effects) expect(Math.abs(effect)).toBeGreaterThan(1e-3);
});

test.each(["qwen35", "t5"])("%s gates a few units, and takes one gradient for many", async (name) => {
  const setup = await setUp(name);
  const { model, encoded } = setup;
  const scores = await model.scoreGated(encoded, [[], tokensOf(UNITS[0][0], encoded)], PAIR, {});
  const [before, after] = scores.map(([a, b]) => a.logProbabilities[1] - b.logProbabilities[1]);
  expectClose(await estimateByHiding(setup, [[], UNITS[0]], {}), [0, before - after], 1e-4);

  const gradient = vi.spyOn(model, "gradient");
  const [none, ...effects] = await estimateByHiding(setup, [[], ...Array(17).fill(UNITS[0])], {});
  expect([none, gradient.mock.calls.length]).toEqual([0, 1]);
  for (const effect of effects) expect(Math.abs(effect)).toBeGreaterThan(0);
});
