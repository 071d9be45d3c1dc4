import { afterEach, expect, test, vi } from "vitest";
import { Session } from "../../../src/engine/runtime/session";
import { makePrompt } from "../../../src/request/prompt";
import { expectClose } from "../../support/close";
import { checkHistories } from "../../support/histories";
import { tinyModel } from "../../support/models";

afterEach(() => vi.restoreAllMocks());

/** The rows of each run that `work` makes. */
async function runsOf(work) {
  const run = vi.spyOn(Session.prototype, "run").mockClear();
  await work();
  return run.mock.calls.map(([{ embeddings }]) => embeddings.shape[0]);
}

test("a shared system prompt, and the text before an edit, are run once", async () => {
  const model = await tinyModel("llama");
  const system = { role: "system", content: "Answer in one word, and never guess. ".repeat(4) };
  const ask = async (content) => {
    const prompt = await model.encodePrompt(makePrompt([system, { role: "user", content }]));
    const rows = (await runsOf(() => model.generate(prompt, { maxTokens: 1 }, {}))).reduce((sum, count) => sum + count);
    return { rows, ids: prompt.ids };
  };
  let before = await ask("Name the river of the old city");
  expect(before.rows).toBe(before.ids.length);
  for (const content of ["Who painted the ceiling?", "Who painted the city?"]) {
    const next = await ask(content);
    const shared = next.ids.findIndex((id, i) => id !== before.ids[i]);
    expect(shared).toBeGreaterThan(next.ids.length / 2);
    expect(next.rows).toBe(next.ids.length - shared);
    before = next;
  }
});

test("an output that was given before takes fewer runs, and is the same", async () => {
  const model = await tinyModel("llama");
  const prompt = await model.encodePrompt(makePrompt("Name the river"));
  const [first, seen] = [await model.generate(prompt, { maxTokens: 24 }, {}), []];
  expect(await runsOf(() => model.generate(prompt, { maxTokens: 24 }, {}))).toEqual([]);
  // An output that may end early is never looked up, only guessed.
  const limits = { maxTokens: 24, isEnough: () => false };
  const runs = await runsOf(async () =>
    expect(await model.generate(prompt, limits, { onOutput: (text) => seen.push(text) })).toEqual(first),
  );
  expect(first.cut).toBe(true);
  expect(runs.length).toBeLessThan(12);
  expect(seen).toHaveLength(runs.length - 1);
});

test.each(["gguf-llama", "gguf-gemma3", "flan-t5"])(
  "a score of %s does not depend on the rest of its pack",
  async (name) => {
    const model = await tinyModel(name, { precision: "int4" });
    const prompt = await model.encodePrompt(makePrompt("Name the river of the old city"));
    const candidates = [await model.encodeCandidate(prompt, "the Seine")];
    const scoreIn = async (gatings) =>
      (await model.scoreGated(prompt, gatings, candidates, {})).at(-1)[0].logProbabilities;
    expectClose(await scoreIn([[1, 2], [], [3], [5]]), await scoreIn([[5]]), 1e-4);
  },
);

test("a template that stage 2 has cut into is still whole for the next case", async () => {
  const model = await tinyModel("llama");
  const template = "Name the river of the old city in one word. ";
  const encode = (text) => model.encodePrompt(makePrompt(text));
  const [first, cut, next] = await Promise.all([`${template}A`, `${template.slice(9)}A`, `${template}B`].map(encode));
  for (const prompt of [first, cut]) await model.generate(prompt, { maxTokens: 1 }, {});
  const rows = (await runsOf(() => model.generate(next, { maxTokens: 1 }, {}))).reduce((sum, count) => sum + count);
  expect(rows).toBe(next.ids.length - next.ids.findIndex((id, i) => id !== first.ids[i]));
});

test("a deletion that was scored is not run again for the second stage, or after an edit at the end", async () => {
  const model = await tinyModel("llama", { packRows: 8 });
  const encode = (text) => model.encodePrompt(makePrompt(text));
  const [text, candidates] = ["Name the river of the old city in one word, and never guess. ", [{ ids: [7] }]];
  const versions = (end) =>
    Promise.all([text, text.replace("river ", ""), text.replace("old ", "")].map((one) => encode(one + end)));
  const score = ([prompt, ...edited]) =>
    model.scoreEdited(
      prompt,
      edited.map(({ ids }) => ids),
      candidates,
      {},
    );
  const [before, after] = [await versions("A"), await versions("B")];
  await score(before);
  for (const prompt of before) expect(await runsOf(() => model.score(prompt, candidates, {}))).toEqual([2]);
  const changed = after[0].ids.length - after[0].ids.findIndex((id, i) => id !== before[0].ids[i]);
  const rows = (await runsOf(() => score(after))).reduce((sum, count) => sum + count);
  expect(rows).toBeLessThanOrEqual(3 * (changed + 1));
});

test.each(["llama", "qwen35", "gemma3"])("a score of %s does not depend on what was run before", async (name) => {
  await checkHistories(name, { device: "cpu" }, 40);
});
