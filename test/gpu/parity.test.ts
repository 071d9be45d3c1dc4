import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { loadModel } from "../../src/engine/load";
import { Session } from "../../src/engine/runtime/session";
import { culprit } from "../support/cli";
import { expectClose } from "../support/close";
import { effectsOf } from "../support/effects";
import { fixture, scratch } from "../support/files";
import { checkHistories } from "../support/histories";
import { CONVERTED, TINY_FOLDERS, tinyModel } from "../support/models";
import { checkParity } from "../support/parity";
import { heldWeights, QUANTIZED_TYPES } from "../support/product";
import { checkTraces } from "../support/traces";
import { distanceFromCpu, kernels, TOLERANCE } from "../../src/engine/runtime/accuracy";

/** These run on Chromium's software adapter, which proves the results and says nothing of speed. */

/** The adapter is slow, so a family is tried in the size that has the most operators. */
const isTried = (name) => !["granite", "granite4", "olmo2", "gemma4-large", "qwen35", "qwen3"].includes(name);
const HEAVY = /MatMul|Gemm|Softmax|Attention|Rotary|Norm/;

test.each([
  ...TINY_FOLDERS.filter(isTried).map((name) => `checkpoints/${name}`),
  "gguf/llama.gguf",
  "gguf/gemma3.gguf",
])(
  "%s has the CPU's effects within 1e-4, runs its heavy nodes on the device, and returns only scores and states",
  { tags: "slow" },
  async (path) => {
    const [checkpoint, profiles] = [await findCheckpoint(fixture(path)), scratch()];
    const gpu = await loadModel(checkpoint, { id: "tiny", device: "gpu", profile: join(profiles, "gpu") });
    const run = vi.spyOn(Session.prototype, "run");
    const effects = await effectsOf(gpu);
    const outputs = await Promise.all(run.mock.results.map(({ value }) => value));
    run.mockRestore();
    await gpu.release();

    const cpu = await loadModel(checkpoint, { id: "tiny", device: "cpu", precision: "fp32" });
    expectClose(effects, await effectsOf(cpu), 1e-4);
    await cpu.release();

    const copied = new Set(outputs.flatMap(({ values }) => Object.keys(values)));
    expect([...copied].sort()).toEqual(["distribution", "entropies", "picked", "states"]);
    expect(outputs.every(({ held }) => held.length > 0 && held.every(({ location }) => location !== "cpu"))).toBe(true);

    const nodes = readdirSync(profiles)
      .flatMap((name) => JSON.parse(readFileSync(join(profiles, name), "utf8")))
      .filter(({ args }) => args?.provider && HEAVY.test(args.op_name));
    const on = (provider) => new Set(nodes.flatMap(({ args }) => (args.provider === provider ? args.op_name : [])));
    expect(on("WebGpuExecutionProvider")).toContain("Softmax");
    expect(on("CPUExecutionProvider")).toEqual(new Set());
  },
);

test.each(["llama", "flan-t5"])("%s matches PyTorch there in small packs, generation included", async (name) => {
  await checkParity(await tinyModel(name, { device: "gpu", packRows: 24 }), name, 1e-3, { cases: 1 });
});

test.each([...CONVERTED.filter(isTried), "gpt2", "gguf-gemma3", "t5"])(
  "the gradients of %s match PyTorch there",
  async (name) => {
    await checkTraces(await tinyModel(name, { device: "gpu" }), name, 1e-3);
  },
);

test("a score there does not depend on what was run before", () => checkHistories("llama", { device: "gpu" }, 5));

test.each(QUANTIZED_TYPES)("%s keeps its values there", async (type) => {
  const { held, stored } = await heldWeights(type, { device: "webgpu" });
  expectClose(held, stored, 1e-5);
});

test("the check of a device passes this one", async () => {
  expect(await distanceFromCpu("webgpu")).toBeLessThan(TOLERANCE);
});

test.each(kernels().outputs)("the check would fail a device whose %s rounds to fp16", async (faulty) => {
  const rounded = (g, value) => g.op("Cast", [g.op("Cast", [value], { to: 10 })], { to: 1 });
  const graph = kernels((g, name, value) => (name === faulty ? rounded(g, value) : value));
  expect(await distanceFromCpu("cpu", graph)).toBeGreaterThan(TOLERANCE);
});

test("WebGPU is not used in place of the GPU that CULPRIT_GPU names", async () => {
  expect((await culprit(["doctor"], { env: { CULPRIT_GPU: "1" } })).stdout).toMatch(
    /webgpu +does not work: CULPRIT_GPU/,
  );
});

test("auto passes the software adapter over, and the doctor says why", async () => {
  expect((await tinyModel("gpt2", { device: "auto" })).info.device).toBe("cpu");
  expect((await culprit(["doctor"])).stdout).toMatch(/webgpu +works, but auto passes it over: .* software adapter/);
});
