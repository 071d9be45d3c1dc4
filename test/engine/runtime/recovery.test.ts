import { InferenceSession } from "onnxruntime-node";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import * as gpu from "../../../src/engine/runtime/gpu";
import { expectClose } from "../../support/close";
import { effectsOf } from "../../support/effects";
import { tinyModel } from "../../support/models";

/** A stand-in for a GPU: sessions that are asked for on CUDA run on the CPU, and fail as `device` says. */
const device = { load: () => {}, run: () => {} };

beforeEach(() => {
  Object.assign(device, { load: () => {}, run: () => {} });
  vi.spyOn(gpu, "gpuProviders").mockResolvedValue([{ device: "cuda", state: "usable", fp16: false }]);
  const create = InferenceSession.create.bind(InferenceSession);
  vi.spyOn(InferenceSession, "create").mockImplementation(async (bytes, options) => {
    if (options.executionProviders[0] === "cpu") return create(bytes, options);
    device.load();
    const session = await create(bytes, { ...options, executionProviders: ["cpu"] });
    const run = session.run.bind(session);
    return Object.assign(session, { run: async (feeds, wanted) => (device.run(feeds), run(feeds, wanted)) });
  });
});
afterEach(() => vi.restoreAllMocks());

const fail = (message) => {
  throw new Error(message);
};

test.each(["llama", "flan-t5"])("out of memory, %s is run in smaller packs on the same device", async (name) => {
  const log = vi.fn();
  device.run = ({ embeddings }) => embeddings.size > 16 * 80 && fail("out of memory");
  const model = await tinyModel(name, { device: "auto", packRows: 256, log });
  expectClose(await effectsOf(model), await effectsOf(await tinyModel(name)), 1e-4);
  expect(model.info).toMatchObject({ device: "cuda", notes: [] });
  expect(log).toHaveBeenCalledWith(expect.stringContaining("smaller packs"));
});

test.each(["out of memory", "the device was lost"])(
  "after “%s” for good, the CPU takes over and says so",
  async (reason) => {
    let runs = 0;
    device.run = () => ++runs > 1 && fail(reason);
    const model = await tinyModel("llama", { device: "auto" });
    expectClose(await effectsOf(model), await effectsOf(await tinyModel("llama")), 1e-4);
    expect(model.info).toMatchObject({
      device: "cpu",
      notes: [`The GPU failed (${reason}), so the model runs on the CPU.`],
    });
    expect(runs).toBe(reason.includes("lost") ? 2 : 4);
  },
);

test("a model that does not load on the GPU loads on the CPU", async () => {
  device.load = () => fail("out of memory");
  const { info } = await tinyModel("llama", { device: "auto" });
  expect(info).toMatchObject({
    device: "cpu",
    notes: [expect.stringContaining("cannot use the GPU (out of memory)")],
  });
});

test("a model that crawls on the GPU, as where its weights are paged, moves to the CPU", async () => {
  gpu.gpuProviders.mockResolvedValue([{ device: "cuda", state: "usable", cpuFlopsPerMs: 1e8 }]);
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now);
  expect((await tinyModel("llama", { device: "auto" })).info.device).toBe("cuda");
  device.run = () => (now += 1000);
  const { info } = await tinyModel("llama", { device: "auto" });
  expect(info).toMatchObject({ device: "cpu", notes: [expect.stringContaining("may not fit in the GPU's memory")] });
});

test("CULPRIT_GPU chooses among several", async () => {
  vi.stubEnv("CULPRIT_GPU", "1");
  await tinyModel("llama", { device: "gpu" });
  expect(InferenceSession.create.mock.lastCall[1].executionProviders).toEqual([{ name: "cuda", deviceId: 1 }]);
  vi.stubEnv("CULPRIT_GPU", "fast");
  await expect(tinyModel("llama", { device: "gpu" })).rejects.toThrow('CULPRIT_GPU is "fast"');
});

test("where a GPU is insisted on, each failure is an error with its reason", async () => {
  device.run = () => fail("the device was lost");
  await expect(effectsOf(await tinyModel("llama", { device: "gpu" }))).rejects.toThrow("the device was lost");
  device.load = () => fail("out of memory");
  await expect(tinyModel("llama", { device: "gpu" })).rejects.toThrow("does not load on cuda: out of memory");
  gpu.gpuProviders.mockResolvedValue([{ device: "cuda", state: "unavailable", reason: "no driver" }]);
  await expect(tinyModel("llama", { device: "gpu" })).rejects.toThrow("No GPU works here (cuda: no driver)");
  expect((await tinyModel("llama", { device: "auto" })).info.device).toBe("cpu");
});
