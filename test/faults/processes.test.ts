import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { readOverview } from "../../src/batch/results/overview";
import { labelledCases } from "../support/cases";
import { culprit, startCli, TINY } from "../support/cli";
import { isRunning, residentBytes, withEngine } from "../support/engine";
import { fixture, scratch, scratchFile } from "../support/files";
import { hubOf, weightRequests } from "../support/mock-hub";

const PATIENCE = { timeout: 60_000, interval: 10 };

test("two processes that want one model fetch it once, convert it once, and agree", async () => {
  const hub = await hubOf();
  // Slow enough that the second arrives while the first is at work.
  hub.intercept = ({ name, response, bytes }) =>
    name === "model.safetensors" && setTimeout(() => response.end(bytes), 2000);
  vi.stubEnv("CULPRIT_CACHE", scratch());
  const args = ["inspect", "-", "--json", ...TINY, "--model", "tests/tiny", "--precision", "fp16"];
  const both = await Promise.all([0, 1].map(() => culprit(args, { input: "Name the old city" })));

  expect(weightRequests(hub)).toHaveLength(1);
  expect(both.filter(({ stderr }) => /Converting/.test(stderr))).toHaveLength(1);
  expect(readdirSync(join(process.env.CULPRIT_CACHE, "converted"))).toHaveLength(1);
  expect(JSON.parse(both[0].stdout).stages).toEqual(JSON.parse(both[1].stdout).stages);
});

test("when the program that asked for a batch is killed, its engine ends and the folder is free", async () => {
  const out = scratch();
  const parent = startCli(["eval", scratchFile("cases.jsonl", labelledCases(5000)), "--out", out, ...TINY]);
  await expect.poll(() => readFileSync(join(out, "results.jsonl"), "utf8"), PATIENCE).toContain("\n");
  const engine = parseInt(readFileSync(join(out, "run.lock"), "utf8"));
  parent.kill("SIGKILL");
  await once(parent, "exit");
  await expect.poll(() => isRunning(engine), PATIENCE).toBe(false);
  expect(existsSync(join(out, "run.lock"))).toBe(false);
  expect(await readOverview(out)).toMatchObject({ failed: 0, finished: false });
});

test.runIf(process.platform === "linux")(
  "500 inspections in a row leave memory flat",
  async () => {
    const settings = { model: fixture("checkpoints/llama"), device: "cpu", maxTokens: 4, threads: 1 };
    // A small heap is collected early, so that garbage does not pass for growth.
    vi.stubEnv("NODE_OPTIONS", "--max-semi-space-size=1 --max-old-space-size=64");
    const { resident } = await withEngine(async (client) => {
      const resident = [];
      for (let i = 0; i < 500; i++) {
        const prompt = `Case ${i}: ${"name the old city by the river, ".repeat(1 + (i % 5))}in one word`;
        await client.call("inspect", { settings, question: { prompt, candidates: ["Rome", "Paris"] } });
        resident.push(residentBytes(client.pid));
      }
      return { resident };
    });
    const [early, late] = [100, 400].map((start) => Math.min(...resident.slice(start, start + 100)));
    expect(late / early).toBeLessThan(1.1);
  },
  300_000,
);
