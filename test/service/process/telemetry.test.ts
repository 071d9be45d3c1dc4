import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { culprit, TINY } from "../../support/cli";
import { ROOT, scratch } from "../../support/files";

/**
 * What a program leaves of the runtime's telemetry in an empty home folder, where nothing has turned it off. The
 * runtime keeps quiet by itself under `CI` and many variables like it, so the program inherits none.
 */
async function storesLeftBy(run) {
  const home = scratch();
  const unset = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  await run({ ...unset, PATH: process.env.PATH, HOME: home, XDG_CACHE_HOME: home });
  return readdirSync(home, { recursive: true }).filter((path) => /onnxruntime/i.test(path));
}

const node = (script) => (env) =>
  execFileSync(process.execPath, ["--import", "tsx", "-e", script], { cwd: ROOT, env: { ...process.env, ...env } });

test.runIf(process.platform === "linux")("the runtime by itself does leave a store of telemetry", async () => {
  const script = 'require("onnxruntime-node").InferenceSession.create(Buffer.from("x")).catch(() => {})';
  expect(await storesLeftBy(node(script))).not.toEqual([]);
});

test.each([[["inspect", "-", ...TINY]], [["doctor"]]])("culprit %j leaves none", async (args) => {
  const run = async (env) => expect((await culprit(args, { input: "the old city", env })).status).toBe(0);
  expect(await storesLeftBy(run)).toEqual([]);
});

test("nor does a script that loads the engine into its own process", async () => {
  expect(await storesLeftBy(node('require("./src/engine/runtime/gpu.ts").gpuProviders()'))).toEqual([]);
});
