import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { labelledCases } from "../support/cases";
import { culprit, TINY } from "../support/cli";
import { scratch, scratchFile } from "../support/files";

const input = "The old river is not wide. Which city is it in?";
const diagnose = (...flags) =>
  culprit(["diagnose", "-", ...TINY, "--candidate", "Rome", "--candidate", "Paris", ...flags], { input });

test("diagnose --json adds its findings to the report, the same for the same seed", async () => {
  const run = async () =>
    JSON.parse(
      (await diagnose("--answer", "Rome", "--expect", "Paris", "--cue", "not", "--cue", "old river", "--json")).stdout,
    );
  const [report, again] = [await run(), await run()];
  expect(report.interactions.cues).toEqual([
    { start: 4, end: 13, text: "old river" },
    { start: 17, end: 20, text: "not" },
  ]);
  expect(report.interactions.subsets.at(-1)).toEqual({
    cues: [0, 1],
    effect: expect.any(Number),
    dividend: expect.any(Number),
  });
  expect(report).toMatchObject({
    format: 1,
    correct: false,
    regime: expect.any(String),
    uncertainty: again.uncertainty,
    confirmation: again.confirmation,
  });
});

test("without an expected answer it names no regime and no fix", async () => {
  const { stdout } = await diagnose();
  expect(stdout).toMatch(/Give the expected answer[^]*What if[^]*Interactions[^]*Controls[^]*Answers are grouped/);
  expect(stdout).not.toContain("Fixes");
});

test.each([
  [["--cue", "lake"], /"lake" is not in the prompt/],
  [["--only", "vibes"], /some of interactions/],
])("%j is refused", async (flags, message) => {
  expect(await diagnose(...flags)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("a batch counts regimes, and trains a fused detector that inspect can use", async () => {
  const folder = scratch();
  const [plain, run, detector] = ["plain", "run", "fused.json"].map((name) => join(folder, name));
  const cases = scratchFile(
    "cases.jsonl",
    labelledCases(40).replaceAll('"expected"', '"probe":"Which city?","expected"'),
  );
  const { stdout } = await culprit(["eval", cases, "--out", run, ...TINY, "--diagnose"]);
  expect(stdout).toMatch(/Regime\s+Wrong answers\s+Share\s+AUROC/);
  const { regimes, accuracy } = JSON.parse(readFileSync(join(run, "summary.json"), "utf8"));
  expect(regimes.reduce((total, { cases }) => total + cases, 0)).toBe(Math.round(40 * (1 - accuracy)));

  const trained = JSON.parse(
    (await culprit(["train", run, "--out", detector, "--recipe", "paper", "--fuse", "all", "--json"])).stdout,
  );
  expect(trained.recipe.name).toBe("paper + uncertainty + probe");
  const report = JSON.parse(
    (
      await culprit(
        ["inspect", "-", ...TINY, "--detector", detector, "--answer", "Rome", "--candidate", "Paris", "--json"],
        { input },
      )
    ).stdout,
  );
  expect(report).toMatchObject({ detector: { kind: "model" }, uncertainty: { agreement: expect.any(Number) } });
  expect((await culprit(["train", run, "--out", detector, "--known"])).stderr).toMatch(/Too few labelled cases/);

  expect((await culprit(["eval", cases, "--out", plain, ...TINY])).status).toBe(0);
  for (const flags of [["--fuse", "uncertainty"], ["--known"]]) {
    expect(await culprit(["train", plain, "--out", detector, ...flags])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--diagnose"),
    });
  }
});
