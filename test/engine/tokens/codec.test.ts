import { expect, test } from "vitest";
import { textAt } from "../../../src/base/range";
import { readFolder } from "../../../src/checkpoints/folder";
import { Codec } from "../../../src/engine/tokens/codec";
import { spans, tokensOf } from "../../../src/method/spans";
import { makePrompt } from "../../../src/request/prompt";
import { fixture } from "../../support/files";

async function codecOf(name, tokenizerConfig = {}) {
  const checkpoint = await readFolder(fixture(`checkpoints/${name}`));
  return new Codec(
    { ...checkpoint, tokenizerConfig: { ...checkpoint.tokenizerConfig, ...tokenizerConfig } },
    name !== "t5",
  );
}

const count = (ids, id) => ids.filter((other) => other === id).length;

test.each([
  ["qwen2", "<|im_end|>", 3],
  ["llama", "</s>", 1],
  ["t5", "</s>", 1],
])("in %s, a spelled %s stays text", async (name, control, id) => {
  const codec = await codecOf(name);
  const plain = await codec.encodePrompt(makePrompt("the old city"));
  const prompt = makePrompt(`the ${control} old city`);
  const spelled = await codec.encodePrompt(prompt);

  expect(count(spelled.ids, id)).toBe(1);
  expect(spelled.ids.filter((_, i) => !spelled.ranges[i])).toEqual(plain.ids.filter((_, i) => !plain.ranges[i]));
  expect(textAt(prompt.text, spelled.ranges.findLast(Boolean))).toBe(
    textAt("the old city", plain.ranges.findLast(Boolean)),
  );
  expect((await codec.encodeCandidate(plain, control)).ids).not.toContain(id);
});

test.each(["llama", "mistral"])("%s gets its start token once", async (name) => {
  expect(count((await (await codecOf(name)).encodePrompt(makePrompt("the city"))).ids, 0)).toBe(1);
});

test("a tokenizer that takes whole words unmerged, as Llama 3's does, still gives their offsets", async () => {
  const checkpoint = await readFolder(fixture("checkpoints/llama"));
  const file = JSON.parse(checkpoint.readTokenizer());
  const tokenizer = JSON.stringify({ ...file, model: { ...file.model, ignore_merges: true } });
  const prompt = makePrompt("Name the city");
  const { ranges } = await new Codec({ ...checkpoint, readTokenizer: () => tokenizer }, true).encodePrompt(prompt);
  expect(
    ranges
      .filter(Boolean)
      .map((range) => textAt(prompt.text, range))
      .join(""),
  ).toBe(prompt.text);
});

test("a message is not mistaken for the same word in the template", async () => {
  const prompt = makePrompt("user");
  const encoded = await (await codecOf("qwen2")).encodePrompt(prompt);
  const template = await (await codecOf("qwen2")).encodePrompt(makePrompt("x"));
  expect(tokensOf(spans(prompt)[0], encoded)[0]).toBe(template.ranges.findIndex(Boolean));
});

test("a candidate gets a leading space only where it continues a word", async () => {
  const separator = async (name, text) => (await (await codecOf(name)).encodePrompt(makePrompt(text))).separator;
  expect(
    await Promise.all([
      separator("gpt2", "a"),
      separator("gpt2", "a\n"),
      separator("qwen2", "a"),
      separator("t5", "a"),
    ]),
  ).toEqual([" ", "", "", ""]);
});

test("an output without a template ends at the first line break after some text", async () => {
  const read = async (name, text) => {
    const codec = await codecOf(name);
    return codec.readOutput((await codec.encodeCandidate({ separator: "" }, text)).ids);
  };
  expect(await read("gpt2", "\n\n")).toEqual({ text: "", ended: false });
  expect(await read("gpt2", "\nRome\nParis")).toEqual({ text: "Rome", ended: true });
  expect(await read("qwen2", "Rome\nParis")).toEqual({ text: "Rome\nParis", ended: false });
});

test("a template's refusal, or its rewriting of a message, is passed on", async () => {
  const encode = async (chat_template) =>
    (await codecOf("qwen2", { chat_template })).encodePrompt(makePrompt("a city"));
  await expect(encode("{{ raise_exception('No user role') }}")).rejects.toThrow("No user role");
  await expect(encode("{{ messages[0].content | replace('a', 'b') }}")).rejects.toThrow("rewrites the text");
});
