import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ServiceClient } from "../../../src/service/process/client";
import { isRunning } from "../../support/engine";
import { crashMessage } from "../../../src/service/process/crash";
import { fixture, ROOT } from "../../support/files";

const script = join(ROOT, "dist", "engine.js");
const settings = { model: fixture("checkpoints/gpt2"), device: "cpu", maxTokens: 4 };
const request = { settings, question: { prompt: "Name the old city ".repeat(20), candidates: ["Rome", "Paris"] } };
const PATIENCE = { timeout: 30_000 };

function start(options = {}) {
  const client = new ServiceClient({ script, log: () => {}, ...options });
  onTestFinished(() => client.stop());
  return client;
}

test("the engine starts at first use, keeps its model, and stops when idle", async () => {
  let idleMs = 60_000;
  const client = start({ idleMs: () => idleMs });
  expect(client.pid).toBeUndefined();
  expect((await client.call("inspect", request)).timing.loadMs).toBeGreaterThan(0);
  const { pid } = client;
  idleMs = 1;
  expect((await client.call("inspect", request)).timing.loadMs).toBe(0);
  await expect.poll(() => isRunning(pid), PATIENCE).toBe(false);
  expect((await client.call("inspect", request)).timing.loadMs).toBeGreaterThan(0);
});

test("a crash costs one request", async () => {
  const client = start();
  const killed = client.call("inspect", request, {
    onProgress: () => client.pid && process.kill(client.pid, "SIGKILL"),
  });
  await expect(killed).rejects.toMatchObject({
    name: "ModelError",
    message: expect.stringContaining("stopped unexpectedly"),
  });
  expect((await client.call("inspect", request)).mode).toBe("paired");
});

test("a fault in native code names the GPU, and on Windows the Visual C++ runtime", async () => {
  const client = start();
  const crashed = client.call("inspect", request, {
    onProgress: () => client.pid && process.kill(client.pid, "SIGABRT"),
  });
  await expect(crashed).rejects.toThrow("--device cpu");
  expect(crashMessage(3221225477, null)).toMatch(/Visual C\+\+ runtime.*--device cpu/);
  expect(crashMessage(null, "SIGKILL")).toMatch(/memory runs out(?!.*--device)/);
});

test("a cancelled or refused request leaves the engine working", async () => {
  const client = start();
  const controller = new AbortController();
  const cancelled = client.call("inspect", request, {
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  await expect(cancelled).rejects.toMatchObject({ name: "AbortError" });
  const { pid } = client;
  await expect(client.call("inspect", { settings, question: { prompt: "" } })).rejects.toMatchObject({
    name: "InputError",
  });
  expect((await client.call("inspect", request)).mode).toBe("paired");
  expect(client.pid).toBe(pid);
});

test("requests that arrive together give what they give alone", async () => {
  const client = start();
  const other = { settings, question: { ...request.question, prompt: "Name the old river, or the painter" } };
  const together = await Promise.all([client.call("inspect", request), client.call("inspect", other)]);
  const alone = await start().call("inspect", other);
  expect(together[1].stages[0].margin).toBeCloseTo(alone.stages[0].margin, 5);
});

test("the engine ends when its parent is killed", async () => {
  const program = `console.log(require("child_process").fork(${JSON.stringify(script)}, { execArgv: [] }).pid)`;
  const parent = spawn(process.execPath, ["-e", program]);
  await once(parent.stdout, "data");
  parent.kill("SIGKILL");
  // The engine holds the same pipe, which closes only when both have ended.
  expect(await once(parent, "close")).toEqual([null, "SIGKILL"]);
});
