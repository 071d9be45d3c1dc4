import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resultsIn as results } from "../support/batches";
import { labelledCases } from "../support/cases";
import { culprit, startCli, TINY } from "../support/cli";
import { fixture, scratch, scratchFile } from "../support/files";

const read = (folder, name) => readFileSync(join(folder, name), "utf8");

test("a batch gives a line per case and a summary, and a bad case only an error row", async () => {
  const out = scratch();
  const cases = scratchFile("cases.jsonl", `${labelledCases(4)}\n{"prompt": \n{"id": "blank", "prompt": "?"}\n`);
  const { status, stderr } = await culprit(["eval", cases, "--out", out, ...TINY]);
  expect([status, stderr]).toEqual([0, expect.stringContaining('"expected" as expected')]);

  const rows = results(out);
  expect(rows[0]).toMatchObject({ id: "case-1", correct: rows[0].report.answer === "Rome" });
  expect(rows.slice(4)).toMatchObject([
    { id: "cases.jsonl:6", error: expect.stringContaining("Line 6: not valid JSON") },
    { id: "blank", error: expect.stringContaining("Line 7: The prompt has no words") },
  ]);
  const accuracy = rows.filter(({ correct }) => correct).length / 4;
  expect(JSON.parse(read(out, "summary.json"))).toMatchObject({ cases: 6, failed: 2, accuracy });
});

test("a folder in use is refused, and after a kill the same command ends with every case once", async () => {
  const out = scratch();
  const args = ["eval", scratchFile("cases.jsonl", labelledCases(120)), "--out", out, ...TINY];
  const first = startCli(args, { detached: true });
  await expect
    .poll(() => existsSync(join(out, "results.jsonl")) && results(out).length > 2, { timeout: 60_000, interval: 10 })
    .toBe(true);
  const engine = parseInt(read(out, "run.lock"));
  process.kill(engine, "SIGSTOP");
  expect(await culprit(args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`in use by process ${engine}`),
  });

  process.kill(engine, "SIGKILL");
  await once(first, "exit");
  const before = results(out);
  expect(before.length).toBeLessThan(120);
  appendFileSync(join(out, "results.jsonl"), '{"id": "torn');
  appendFileSync(join(out, "measurements.bin"), "torn");

  expect((await culprit(args)).status).toBe(0);
  expect(results(out).map(({ id }) => id)).toEqual(Array.from({ length: 120 }, (_, i) => `case-${i + 1}`));
  expect(results(out).slice(0, before.length)).toEqual(before);
  const trained = await culprit(["train", out, "--out", join(out, "d.json"), "--recipe", "paper", "--json"]);
  expect(JSON.parse(trained.stdout).training).toMatchObject([{ cases: 120 }]);
});

test("a folder made with another model, other settings or other cases is refused and left as it is", async () => {
  const out = scratch();
  const cases = scratchFile("cases.jsonl", labelledCases(2));
  await culprit(["eval", cases, "--out", out, ...TINY]);
  const before = read(out, "results.jsonl");
  for (const [args, message] of [
    [[cases, "--model", fixture("checkpoints/t5")], "was made with the model"],
    [[cases, "--out", cases], "a file is in the way"],
    [[cases, "--open"], "paired mode, not open"],
    [[scratchFile("cases.jsonl", '{"prompt": "Another"}')], "results of other cases"],
  ]) {
    expect(await culprit(["eval", "--out", out, ...TINY, ...args])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  }
  expect(read(out, "results.jsonl")).toBe(before);
});

test("merged shards equal one whole run, and a missing or doubled shard is named", async () => {
  const cases = scratchFile("cases.jsonl", `${labelledCases(9)}not JSON\n${labelledCases(3)}`);
  const [whole, merged, ...shards] = [0, 1, 2, 3, 4].map(() => scratch());
  const evaluate = (out, ...flags) =>
    culprit(["eval", cases, "--out", out, "--limit", "11", ...TINY, "--model", fixture("checkpoints/t5"), ...flags]);
  await Promise.all([evaluate(whole), ...shards.map((out, i) => evaluate(out, "--shard", `${i + 1}/3`))]);

  const { status, stderr } = await culprit(["merge", shards[0], shards[0], shards[1], "--out", merged]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/shard 1\/3 is doubled.*shard 3\/3 is missing/)]);

  expect((await culprit(["merge", ...shards.toReversed(), "--out", merged])).status).toBe(0);
  const untimed = (folder) => read(folder, "results.jsonl").replace(/"timing":\{.*?\}/g, "");
  expect(results(merged)).toHaveLength(11);
  expect(untimed(merged)).toBe(untimed(whole));
  for (const name of ["run.json", "summary.json", "measurements.bin"]) {
    expect(readFileSync(join(merged, name)).equals(readFileSync(join(whole, name)))).toBe(true);
  }
});

test("a trained detector judges its own model, and no other", async () => {
  const out = scratch();
  const detector = join(out, "detector.json");
  await culprit(["eval", scratchFile("cases.jsonl", labelledCases(40)), "--out", out, ...TINY]);
  const { stdout } = await culprit(["train", out, out, "--out", detector]);
  expect(stdout).toMatch(
    /from 40 cases[^]*Margin only +[01]\.\d+ \([01]\.\d+–[^]*repeats: 40[^]*hidden states keep 10%/,
  );

  const inspect = async (...flags) =>
    JSON.parse(
      (
        await culprit(["inspect", "-", "--json", "--detector", detector, "--answer", "Rome", ...TINY, ...flags], {
          input: "Which?\nA. Rome\nB. Paris",
        })
      ).stdout,
    );
  expect((await inspect()).detector.kind).toBe("model");
  expect(await inspect("--model", fixture("checkpoints/qwen2"))).toMatchObject({
    detector: null,
    noDetector: expect.stringContaining("was fitted on"),
  });
});

test("exports keep a case's text as text", async () => {
  const out = scratch();
  const hostile = {
    id: "=1+1",
    prompt: '<script>alert("x")</script> old city',
    candidates: ["@SUM(A1)", "-2+3"],
    answer: "@SUM(A1)",
    expected: "-2+3",
  };
  const exports = ["--csv", join(out, "r.csv"), "--html", join(out, "r.html")];
  await culprit(["eval", scratchFile("cases.jsonl", JSON.stringify(hostile)), "--out", out, ...TINY, ...exports]);
  const row = read(out, "r.csv").split("\r\n")[1];
  for (const cell of [`"'=1+1"`, `"'@SUM(A1)"`, `"'-2+3"`, `alert(""x"")`]) expect(row).toContain(cell);
  expect(read(out, "r.html")).toContain("&#60;");
  expect(read(out, "r.html")).not.toMatch(/<script|src=|href=/);
});
