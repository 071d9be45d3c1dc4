import { readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { readTensorTable, toFloat32 } from "../../src/checkpoints/safetensors";
import { findGpu } from "../../src/engine/runtime";
import { makePrompt } from "../../src/method/prompt";
import { checkpointCopy } from "../support/files";
import { modelIn, tinyModel } from "../support/models";

describe("a configuration is refused by name", () => {
  test.each([
    ["gpt2", { model_type: "mamba" }, 'The architecture "mamba" is not supported'],
    ["gpt2", { scale_attn_by_inverse_layer_idx: true }, "scale_attn_by_inverse_layer_idx"],
    ["gpt2", { n_embd: 32 }, "config.json implies"],
    ["gpt2", { n_layer: 4 }, "lacks the tensor transformer.h.3"],
    ["llama", { quantization_config: { bits: 4 } }, "quantization_config"],
    ["llama", { rope_parameters: { rope_type: "yarn" } }, '"yarn" is not implemented'],
    ["llama", { rope_parameters: null, rope_scaling: { type: "dynamic" } }, '"dynamic" is not implemented'],
    ["llama", { partial_rotary_factor: 0.5 }, "partial_rotary_factor"],
    ["llama", { hidden_act: "mish" }, "hidden_act"],
    ["qwen2", { use_sliding_window: true }, "use_sliding_window"],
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
    await expect(model.generate(await model.encodePrompt(makePrompt("a")), 1, {})).rejects.toThrow(
      "weights are damaged",
    );
    expect(model.info.fingerprint).not.toBe((await tinyModel("gpt2")).info.fingerprint);
  });
});

test("too little memory is refused before loading, with both figures", async () => {
  const limit = vi.spyOn(process, "constrainedMemory").mockReturnValue(100e6);
  await expect(tinyModel("gpt2")).rejects.toThrow("needs about 400 MB, and 100 MB is available");
  limit.mockRestore();
});

test("the rotary settings of transformers 4 mean the same as those of 5", async () => {
  const { rope_parameters } = JSON.parse(readFileSync(join(checkpointCopy("llama"), "config.json"), "utf8"));
  const { rope_theta, ...rope_scaling } = rope_parameters;
  const models = [
    await tinyModel("llama"),
    await modelIn(checkpointCopy("llama", { rope_parameters: undefined, rope_theta, rope_scaling })),
  ];
  const prompt = await models[0].encodePrompt(makePrompt("Name the old city"));
  const [five, four] = await Promise.all(models.map((model) => model.score(prompt, [[]], [{ ids: [7, 8] }], {})));
  expect(four).toEqual(five);
  expect(models[1].info.fingerprint).toBe(models[0].info.fingerprint);
});

test("auto takes a GPU where one works and else the CPU, and gpu never falls back", async () => {
  const gpu = await findGpu();
  expect((await tinyModel("gpt2", { device: "auto" })).info.device).toBe(gpu.device ?? "cpu");
  const insisted = await tinyModel("gpt2", { device: "gpu" }).then(
    ({ info }) => info.device,
    ({ message }) => message,
  );
  expect(insisted).toContain(gpu.device ?? "No GPU works here");
});

test("half floats widen exactly, subnormals and infinities included", () => {
  const halves = Uint16Array.of(0x3c00, 0xc500, 0x0001, 0x7bff, 0xfc00);
  expect([...toFloat32(halves.buffer, "F16")]).toEqual([1, -5, 2 ** -24, 65504, -Infinity]);
});
