import { mkdirSync, readdirSync, statSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { findCheckpoint } from "../../../src/checkpoints/locate";
import { Graphs } from "../../../src/engine/graphs";
import { memoryNeeded, peakFor, requireMemory } from "../../../src/engine/weights/memory";
import { culprit } from "../../support/cli";
import { expectClose } from "../../support/close";
import { effectsOf } from "../../support/effects";
import { checkpointCopy, fixture, scratch, scratchFile } from "../../support/files";
import { modelIn, tinyModel } from "../../support/models";
import { heldWeights, QUANTIZED_TYPES } from "../../support/product";
import * as freeMemory from "../../../src/engine/weights/free-memory";

let folder;
beforeEach(() => {
  vi.stubEnv("CULPRIT_CACHE", scratch());
  folder = join(process.env.CULPRIT_CACHE, "converted");
});

test.each(QUANTIZED_TYPES)("%s stays quantized, and every weight keeps its value", async (type) => {
  const { held, stored, plan } = await heldWeights(type);
  expect(plan.tensors.get(type).form.bits).toBeLessThanOrEqual(8);
  expectClose(held, stored, 1e-6);
});

test.each([
  ["F32", "int8", 1 / 254],
  ["BF16", "int4", 1 / 15],
  ["Q8_0", "int4", 1 / 15],
  ["F32", "fp16", 2 ** -11],
])("%s at %s is rounded to within half a step", async (type, precision, step) => {
  const { held, stored, plan } = await heldWeights(type, { precision });
  expect(plan.precision).toBe(precision);
  expectClose(held, stored, step + 1e-6);
  expect(Math.max(...held.map((value, i) => Math.abs(value - stored[i])))).toBeGreaterThan(step / 10);
});

test.each([
  ["gguf-llama", "auto", "int4"],
  ["gguf-llama", "int8", "int4"],
  ["gguf-qwen2", "auto", "fp32"],
  ["gguf-qwen2", "int8", "int8"],
  ["gguf-qwen3", "auto", "int8"],
  ["llama", "fp16", "fp16"],
  ["gpt2", "int8", "int8"],
])("%s at %s runs in %s, with effects near those of fp32", async (name, precision, reported) => {
  const [model, exact] = [await tinyModel(name, { precision }), await tinyModel(name, { precision: "fp32" })];
  expect(model.info.precision).toBe(reported);
  const expected = await effectsOf(exact);
  expectClose(await effectsOf(model), expected, 0.1 * Math.max(...expected.map(Math.abs)));
});

test.each(["flan-t5", "gemma3"])("%s overflows fp16, so asking for it is refused", async (name) => {
  await expect(tinyModel(name, { precision: "fp16" })).rejects.toThrow("overflow fp16");
});

test("auto keeps fp32 on a GPU", async () => {
  expect(new Graphs(await findCheckpoint(fixture("checkpoints/llama"))).plan("auto", { isGpu: true }).precision).toBe(
    "fp32",
  );
});

test("what a container or a Mac already uses is not free, and cached files are", () => {
  expect(freeMemory.usedInContainer("anon 300\nfile 9000\nshmem 20\ninactive_anon 7\n")).toBe(320);
  expect(freeMemory.usedInContainer("rss 1\ntotal_cache 9000\ntotal_rss 300\ntotal_rss_huge 5\n")).toBe(300);
  const vmStat =
    "Mach Virtual Memory Statistics: (page size of 16384 bytes)\nPages free:  10.\nPages active:  500.\nPages inactive:  90.\n";
  expect(freeMemory.freeOnMac(vmStat)).toBe(100 * 16384);
});

test("a model that does not fit is refused with both figures and a precision that fits", async () => {
  const tensor = { name: "w", type: "BF16", shape: [2 ** 15, 2 ** 15] };
  const plan = (precision, form) => ({ precision, tensors: new Map([["w", { tensor, form }]]) });
  const smaller = [plan("int8", { bits: 8, group: 32 }), plan("int4", { bits: 4, group: 32, hasOffsets: true })];
  const limit = vi.spyOn(freeMemory, "memoryAvailable").mockReturnValue(memoryNeeded(smaller[1]));
  expect(() => requireMemory("big", plan("fp32", "F32"), () => smaller)).toThrow(
    /big in fp32: it needs about 6\.\d GB, and 2\.\d GB is available. Set the precision to int4, which needs about 2\.\d GB/,
  );
  limit.mockReturnValue(100e6);
  await expect(tinyModel("gguf-llama")).rejects.toThrow("needs about 1.2 GB, and 100 MB is available");
  expect(readdirSync(process.env.CULPRIT_CACHE)).toEqual([]);
  limit.mockRestore();
});

test("a model that does not fit in fp32 runs in int8 and says so, unless fp32 was asked for", async () => {
  const folder = fixture("checkpoints/gemma3");
  const plan = new Graphs(await findCheckpoint(folder)).plan("fp32");
  const limit = vi.spyOn(freeMemory, "memoryAvailable").mockReturnValue(memoryNeeded(plan) - 1);
  expect((await modelIn(folder)).info).toMatchObject({
    precision: "int8",
    notes: [expect.stringContaining("so it runs in int8")],
  });
  await expect(modelIn(folder, { precision: "fp32" })).rejects.toThrow("too little memory");
  limit.mockRestore();
});

describe("the cache of converted models", () => {
  const counting = () => {
    const onProgress = vi.fn();
    return { onProgress, options: { converting: { onProgress } } };
  };

  test("converts once, even for two loads at the same time", async () => {
    const loads = [counting(), counting(), counting()];
    await Promise.all(loads.slice(0, 2).map(({ options }) => tinyModel("gguf-llama", options)));
    await tinyModel("gguf-llama", loads[2].options);
    expect(loads.filter(({ onProgress }) => onProgress.mock.calls.length > 0)).toHaveLength(1);
    expect(readdirSync(folder)).toHaveLength(1);
  });

  test("a cancelled conversion leaves nothing, and a damaged file is made again", async () => {
    const controller = new AbortController();
    const converting = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(tinyModel("gguf-llama", { converting })).rejects.toThrow("abort");
    expect(readdirSync(folder)).toEqual([]);
    const expected = await effectsOf(await tinyModel("gguf-llama"));
    truncateSync(join(folder, readdirSync(folder)[0]), 1000);
    expect(await effectsOf(await tinyModel("gguf-llama"))).toEqual(expected);
  });

  test("weights that were written again are converted again", async () => {
    const copy = checkpointCopy("gpt2");
    await modelIn(copy, { precision: "fp16" });
    utimesSync(join(copy, "model.safetensors"), 1, 1);
    await modelIn(copy, { precision: "fp16" });
    expect(readdirSync(folder)).toHaveLength(2);
  });

  test("keeps to its limit by dropping the least recently used, and refuses what can never fit", async () => {
    await tinyModel("gguf-llama");
    await tinyModel("gguf-qwen3");
    const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
    await tinyModel("gguf-llama");
    vi.stubEnv("CULPRIT_CACHE_GB", String((bytes + 1) / 1e9));
    await tinyModel("gguf-qwen3", { precision: "int4" });
    expect(readdirSync(folder).map((name) => name.split("-")[1])).toEqual(["int4", "int4"]);
    vi.stubEnv("CULPRIT_CACHE_GB", "0.00001");
    await expect(tinyModel("gguf-gemma3")).rejects.toThrow(/takes \d+ kB, .* may hold 10 kB. Raise CULPRIT_CACHE_GB/);
  });

  test("a folder that cannot be written is named", async () => {
    vi.stubEnv("CULPRIT_CACHE", scratchFile("file", ""));
    await expect(tinyModel("gguf-llama")).rejects.toThrow(/cannot be written: .* set CULPRIT_CACHE/);
  });

  test("`culprit cache --clear` removes what Culprit wrote, and nothing else", async () => {
    mkdirSync(folder);
    writeFileSync(join(folder, "mine.safetensors"), "");
    await tinyModel("gguf-llama");
    expect((await culprit(["cache"])).stdout).toMatch(/converted: 1 converted model, \d+ kB; the limit is 40.0 GB/);
    expect((await culprit(["cache", "--clear"])).stdout).toContain("Removed 1 converted model");
    expect(readdirSync(folder)).toEqual(["mine.safetensors"]);
  });
});

// Weights as they are held, and the peaks that docs/performance.md gives for them.
test.each([
  ["flan-t5-base", 0.89e9, 2.2e9],
  ["gpt2", 0.5e9, 1.4e9],
  ["an 8B model at four bits", 6.4e9, 8.5e9],
])("the memory guard allows for the measured peak of %s, and for less than half as much again", (_, weights, peak) => {
  expect(peakFor(weights)).toBeGreaterThanOrEqual(peak);
  expect(peakFor(weights)).toBeLessThan(1.5 * peak);
});
