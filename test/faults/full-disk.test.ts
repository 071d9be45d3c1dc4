import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test, vi } from "vitest";
import { readOverview } from "../../src/batch/results/overview";
import { locate } from "../../src/checkpoints/locate";
import { labelledCases } from "../support/cases";
import { culprit, TINY } from "../support/cli";
import { fixture, ROOT, scratch, scratchFile } from "../support/files";
import { hubOf, weightRequests } from "../support/mock-hub";

const withFree = (bytes) => ({
  FREE_BYTES: String(bytes),
  NODE_OPTIONS: `--import ${pathToFileURL(join(ROOT, "test/support/full-disk.mjs"))}`,
});
const inspect = (model, env = {}) =>
  culprit(["inspect", "-", ...TINY, "--model", model], { input: "Name the old city", env });
const full = (status) => ({ status, stderr: expect.stringContaining("the disk is full") });

test("a download keeps its bytes, is not taken for a model, and resumes", async () => {
  const hub = await hubOf();
  const bytes = hub.tree.reduce((sum, { size }) => sum + size, 0);
  const weights = readFileSync(fixture("checkpoints/gpt2/model.safetensors"));
  expect(await inspect("tests/tiny", withFree(bytes - weights.length / 2))).toMatchObject(full(3));
  expect(await locate("tests/tiny")).toBeUndefined();

  expect((await inspect("tests/tiny")).status).toBe(0);
  expect(weightRequests(hub).map(({ range }) => range)).toEqual([undefined, expect.stringMatching(/^bytes=[1-9]/)]);
  expect(readFileSync(join(await locate("tests/tiny"), "model.safetensors"))).toEqual(weights);
});

test.each([0, 10_000])("with %i bytes free, a conversion leaves nothing, and earlier ones stay", async (free) => {
  vi.stubEnv("CULPRIT_CACHE", scratch());
  const folder = join(process.env.CULPRIT_CACHE, "converted");
  const held = () => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "base64")]);
  await inspect(fixture("gguf/qwen3.gguf"));
  const before = held();
  expect(before).toHaveLength(1);

  expect(await inspect(fixture("gguf/llama.gguf"), withFree(free))).toMatchObject(full(3));
  expect(held()).toEqual(before);
  expect((await inspect(fixture("gguf/llama.gguf"))).status).toBe(0);
});

test("a batch keeps every whole case, still opens, and resumes", async () => {
  const out = scratch();
  const args = ["eval", scratchFile("cases.jsonl", labelledCases(12)), "--out", out, ...TINY];
  expect(await culprit(args, { env: withFree(20_000) })).toMatchObject(full(2));
  const saved = readFileSync(join(out, "results.jsonl"), "utf8").replace(/[^\n]*$/, "");
  const { cases, finished } = await readOverview(out);
  expect([cases > 0, cases < 12, finished]).toEqual([true, true, false]);

  expect((await culprit(args)).status).toBe(0);
  expect(readFileSync(join(out, "results.jsonl"), "utf8").slice(0, saved.length)).toBe(saved);
  expect(await readOverview(out)).toMatchObject({ cases: 12, failed: 0, finished: true });
});
