import { expect, test, vi } from "vitest";
import { Decoder } from "../../../src/engine/decoding/decoder";
import { worthJoining } from "../../../src/engine/decoding/side-by-side";
import { makePrompt } from "../../../src/request/prompt";
import { expectClose } from "../../support/close";
import { tinyModel } from "../../support/models";

const TEXTS = ["Name the river", "Name the old city", "Name the river now", "Why not?"];

async function asked(model, draft) {
  const prompts = await Promise.all(TEXTS.map((text) => model.encodePrompt(makePrompt(text))));
  return prompts.map((prompt, i) => ({ prompt, maxTokens: 6 + 2 * i, draft }));
}
async function outputs(model, wanted) {
  const all = [];
  for (const { prompt, maxTokens } of wanted) all.push(await model.generate(prompt, { maxTokens }, {}));
  return all;
}

test.each(["gpt2", "llama", "mistral", "gemma4", "qwen35", "qwen3-moe"])(
  "%s gives side by side what it gives alone, in small packs and past a wrong draft",
  async (name) => {
    const [alone, model] = [await tinyModel(name), await tinyModel(name, { packRows: 24 })];
    const wanted = await asked(model, Array(30).fill(9));
    const expected = await outputs(alone, wanted);
    expect(new Set(expected.map(({ text }) => text)).size).toBeGreaterThan(1);

    await model.prefetch(wanted, {});
    const advance = vi.spyOn(Decoder.prototype, "advance");
    expect(await outputs(model, wanted)).toEqual(expected);
    expect(advance).not.toHaveBeenCalled();
    advance.mockRestore();

    // The tree that is left in the cache does not mislead the next prompt.
    const [after, fresh] = await Promise.all(
      [model, alone].map((one) => one.score(wanted[1].prompt, [{ ids: [9] }], {})),
    );
    expect(after[0].logProbabilities[0]).toBeCloseTo(fresh[0].logProbabilities[0], 4);
  },
);

test.each(["llama", "qwen35"])("%s scores candidates on the way, on the draft and off it", async (name) => {
  const model = await tinyModel(name, { packRows: 24 });
  const candidates = [
    { ids: [9, 12, 7], from: 1 },
    { ids: [9, 12, 30, 8, 5], from: 2 },
    { ids: [14, 9] },
    { ids: [9] },
  ];
  const wanted = (await asked(model, [9, 12, 7, 20])).map((one) => ({ ...one, candidates }));
  wanted[3].candidates = [{ ids: Array(65).fill(9) }];

  const scores = await model.prefetch(wanted, {});
  expect(scores[3]).toBeUndefined();
  const flat = (all) => all.flatMap(({ logProbabilities }) => logProbabilities);
  for (const i of [0, 1, 2])
    expectClose(flat(scores[i]), flat(await model.score(wanted[i].prompt, candidates, {})), 1e-4);
  expect(await outputs(model, wanted)).toEqual(await outputs(await tinyModel(name), wanted));
});

test("a score that is not finite is refused, as it is alone", async () => {
  const model = await tinyModel("llama");
  const wanted = (await asked(model, [])).map((one) => ({ ...one, candidates: [{ ids: [9] }] }));
  const advance = vi
    .spyOn(Decoder.prototype, "advance")
    .mockImplementation(async (_, rows) => rows.map(() => new Float32Array(10).fill(NaN, 9)));
  await expect(model.prefetch(wanted, {})).rejects.toThrow("its scores are not numbers");
  advance.mockRestore();
});

test("a prompt with over 256 tokens of its own is not joined", () => {
  const wanted = [2, 256, 257].map((own, i) => ({ sources: { prompt: [7, ...Array(own).fill(i)] } }));
  expect(worthJoining(wanted)).toEqual(wanted.slice(0, 2));
});

test("an encoder's prompts are left to be answered alone", async () => {
  const model = await tinyModel("t5");
  const advance = vi.spyOn(Decoder.prototype, "advance");
  await model.prefetch(await asked(model, [9]), {});
  expect(advance).not.toHaveBeenCalled();
  advance.mockRestore();
});
