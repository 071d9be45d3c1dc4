import { readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readTensorTable } from "../../src/checkpoints/safetensors";
import { ChatTemplate } from "../../src/engine/tokens/chat-template";
import { inspect } from "../../src/method/inspect";
import { makePrompt } from "../../src/request/prompt";
import { effectsOf } from "../support/effects";
import { checkpointCopy, fixture } from "../support/files";
import { modelIn, tinyModel } from "../support/models";

describe("a configuration is refused by name", () => {
  test.each([
    ["gpt2", { model_type: "mamba" }, 'The architecture "mamba" is not supported'],
    ["gpt2", { scale_attn_by_inverse_layer_idx: true }, "scale_attn_by_inverse_layer_idx"],
    ["gpt2", { n_embd: 32 }, "config.json implies"],
    ["gpt2", { n_layer: 4 }, "lacks the tensor transformer.h.3"],
    ["llama", { quantization_config: { bits: 4 } }, "quantization_config"],
    ["llama", { rope_parameters: { rope_type: "axial" } }, '"axial" is not implemented'],
    ["llama", { rope_parameters: null, rope_scaling: { type: "dynamic" } }, '"dynamic" is not implemented'],
    ["llama", { hidden_act: "mish" }, "hidden_act"],
    ["qwen2", { use_sliding_window: true }, "use_sliding_window"],
    ["qwen3", { layer_types: ["sliding_attention"] }, "layer_types"],
    [
      "granite4",
      { layer_types: ["mamba", "attention", "attention"] },
      /layer_types.* The nearest model that Culprit runs is ibm-granite/,
    ],
  ])("%s with %j", (name, config, message) => expect(modelIn(checkpointCopy(name, config))).rejects.toThrow(message));
});

describe("a damaged or partial checkpoint is named", () => {
  test.each([
    [
      "cut short",
      "model.safetensors",
      (path) => truncateSync(path, 9000),
      /model.safetensors: it ends after 9000 bytes/,
    ],
    ["empty", "model.safetensors", (path) => truncateSync(path, 0), /no safetensors header/],
    ["a pointer", "model.safetensors", (path) => writeFileSync(path, "version 1"), /Git LFS pointer/],
    ["absent", "tokenizer.json", rmSync, /lacks tokenizer.json/],
    [
      "garbled",
      "tokenizer.json",
      (path) => writeFileSync(path, '{"model": {}}'),
      /damaged or incomplete at .*tokenizer.json/,
    ],
    ["garbled", "config.json", (path) => writeFileSync(path, "{"), /config.json: not valid JSON/],
  ])("%s %s", async (_, file, damage, message) => {
    const folder = checkpointCopy("gpt2");
    damage(join(folder, file));
    await expect(modelIn(folder)).rejects.toThrow(message);
  });

  test("a missing shard", async () => {
    const folder = checkpointCopy("llama");
    const shard = readdirSync(folder).find((name) => name.includes("00002-of"));
    rmSync(join(folder, shard));
    await expect(modelIn(folder)).rejects.toThrow(`lacks ${shard}`);
  });

  test("weights that are not numbers", async () => {
    const folder = checkpointCopy("gpt2");
    const { file, offset, bytes } = (await readTensorTable(join(folder, "model.safetensors"))).get(
      "transformer.ln_f.bias",
    );
    writeFileSync(file, readFileSync(file).fill(0xff, offset, offset + bytes));
    const model = await modelIn(folder);
    await expect(model.generate(await model.encodePrompt(makePrompt("a")), { maxTokens: 1 }, {})).rejects.toThrow(
      "weights are damaged",
    );
    expect(model.info.fingerprint).not.toBe((await tinyModel("gpt2")).info.fingerprint);
  });
});

test("the rotary settings of transformers 4 mean the same as those of 5", async () => {
  const { rope_parameters } = JSON.parse(readFileSync(join(checkpointCopy("llama"), "config.json"), "utf8"));
  const { rope_theta, ...rope_scaling } = rope_parameters;
  const models = [
    await tinyModel("llama"),
    await modelIn(checkpointCopy("llama", { rope_parameters: undefined, rope_theta, rope_scaling })),
  ];
  const prompt = await models[0].encodePrompt(makePrompt("Name the old city"));
  const [five, four] = await Promise.all(models.map((model) => model.scoreGated(prompt, [[]], [{ ids: [7, 8] }], {})));
  expect(four).toEqual(five);
  expect(models[1].info.fingerprint).toBe(models[0].info.fingerprint);
});

test("Gemma's settings mean the same in the form of transformers 4, and beside a vision tower", async () => {
  const { rope_parameters, ...config } = JSON.parse(readFileSync(fixture("checkpoints/gemma3/config.json"), "utf8"));
  const { rope_theta, ...rope_scaling } = rope_parameters.full_attention;
  const old = {
    layer_types: undefined,
    sliding_window_pattern: 2,
    rope_theta,
    rope_scaling,
    rope_local_base_freq: 100,
  };
  const nested = await modelIn(checkpointCopy("gemma3", { model_type: "gemma3", text_config: { ...config, ...old } }));
  expect(await effectsOf(nested)).toEqual(await effectsOf(await tinyModel("gemma3")));
});

test("thinking is turned off through the template, and every report says so", async () => {
  const model = await tinyModel("qwen3");
  const { report } = await inspect(model, makePrompt("Name the river"), { answer: "Seine", open: true, maxTokens: 1 });
  expect(report.warnings).toEqual([expect.stringContaining("Thinking is turned off")]);

  const opening = new ChatTemplate("{{ messages[0].content }}{% if add_generation_prompt %}<think>\n{% endif %}", {});
  expect(opening.apply({ messages: [{ role: "user", content: "Hi" }] })).toBe("Hi<think>\n\n</think>\n\n");
});
