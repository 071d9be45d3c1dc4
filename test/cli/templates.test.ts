import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { signTest } from "../../src/base/statistics";
import { readOverview } from "../../src/batch/results/overview";
import { resultsIn } from "../support/batches";
import { culprit, TINY } from "../support/cli";
import { folderOf } from "../support/prompts";

const FILES = {
  "app.py":
    'import openai\nOTHER_PROMPT = "Name the old city now."\ndef build_prompt(city_name, shop, tone="calm"):\n    return f"Be {tone} at {shop}. Name {city_name} now."\n',
  "cases.csv": "City Name,tone,choices,expected,notes\nRome,firm,yes|no,yes,x\nOslo,kind,yes|no,no,y\n",
};
const evaluate = (cwd, ...args) => culprit(["eval", ...args, ...TINY], { cwd });
const textsIn = (cwd) => resultsIn(join(cwd, "run")).map(({ report, error }) => error ?? report.stages[0].text);

test("--prompt fills a prompt in code from the columns, which go before its defaults", async () => {
  const cwd = folderOf(FILES);
  const { stderr } = await evaluate(cwd, "cases.csv", "--prompt", "app.py:4", "--var", "shop=Ada's", "--out", "run");
  expect(textsIn(cwd)).toEqual(["Be firm at Ada's. Name Rome now.", "Be kind at Ada's. Name Oslo now."]);
  expect(stderr).toContain('Not reading "notes"');
});

test("a placeholder with no column is named before the model loads", async () => {
  const args = ["eval", "cases.csv", "--prompt", "app.py:4", "--out", "run", "--model", "no/such-model"];
  expect(await culprit(args, { cwd: folderOf(FILES) })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("has no column for shop"),
  });
});

test("--ablate adds the instructions to the summary, and merged shards give the same", async () => {
  const cwd = folderOf(FILES);
  const flags = ["cases.csv", "--prompt", "app.py:4", "--var", "shop=Ada's", "--ablate", "--out"];
  const [{ stdout }] = await Promise.all([
    evaluate(cwd, ...flags, "run"),
    ...[1, 2].map((i) => evaluate(cwd, ...flags, `shard${i}`, "--shard", `${i}/2`)),
  ]);
  await culprit(["merge", "shard1", "shard2", "--out", "merged"], { cwd });
  const [whole, merged] = ["run", "merged"].map(
    (run) => JSON.parse(readFileSync(join(cwd, run, "summary.json"), "utf8")).instructions,
  );
  expect(whole.map(({ start, end }) => FILES["app.py"].slice(start, end))).toEqual([
    "Be {tone} at {shop}.",
    "Name {city_name} now.",
  ]);
  expect(merged).toEqual(
    whole.map((one) => ({ ...one, effect: expect.closeTo(one.effect, 4), effectInterval: expect.any(Array) })),
  );
  expect(stdout).toMatch(/No effect shown .* line 4: Name \{city_name\} now\./);
});

test.each([
  [["--ablate"], "Name one with --prompt"],
  [["--prompt", "app.py:4", "--var", "shop=x", "--improve"], "takes 10 different ones"],
  [["--prompt", "app.py:4", "--var", "shop=x", "--improve", "--shard", "1/2"], "Leave out --shard"],
])("%j is refused before any case runs", async (flags, message) => {
  const cwd = folderOf({ ...FILES, "cases.csv": "prompt,city_name,expected\nName it,Rome,yes\n" });
  expect(await evaluate(cwd, "cases.csv", ...flags, "--out", "run")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

test("a promptfoo configuration runs as it is, and names the assertions that are not checked", async () => {
  const cwd = folderOf({
    "promptfooconfig.yaml": `prompts: ["Name {{city}} now."]\ntests:\n  - vars: {city: Rome}\n    assert: [{type: regex, value: "[^]"}, {type: llm-rubric, value: kind}]\n  - vars: {city: Oslo}\n    assert: [{type: equals, value: never}]\n`,
  });
  const { stderr } = await evaluate(cwd, "promptfooconfig.yaml", "--out", "run");
  expect(textsIn(cwd)).toEqual(["Name Rome now.", "Name Oslo now."]);
  expect(resultsIn(join(cwd, "run")).map(({ correct }) => correct)).toEqual([null, false]);
  expect(stderr).toContain("not checked: llm-rubric");
});

test("a run in which every case fails exits with 2", async () => {
  const cwd = folderOf({ "cases.jsonl": '{"prompt": "", "expected": "4"}\n' });
  expect(await evaluate(cwd, "cases.jsonl", "--out", "run")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("No case"),
  });
});

test("compare pairs two runs by id", async () => {
  const rows = (labels) =>
    Object.entries(labels)
      .map(([id, correct]) => JSON.stringify({ id, prompt: "Name it now", answer: "Rome", correct }))
      .join("\n");
  const cwd = folderOf({
    "a.jsonl": rows({ x: false, y: true, z: false, w: true }),
    "b.jsonl": rows({ z: true, y: false, x: true, v: true }),
  });
  await Promise.all(["a", "b"].map((name) => evaluate(cwd, `${name}.jsonl`, "--out", name)));
  expect(JSON.parse((await culprit(["compare", "a", "b", "--json"], { cwd })).stdout)).toEqual({
    format: 1,
    cases: 3,
    unpaired: 2,
    accuracy: { before: 1 / 3, after: 2 / 3 },
    mended: ["x", "z"],
    broken: ["y"],
    p: 1,
    answers: ["x", "z", "y"].map((id) => ({ id, before: "Rome", after: "Rome" })),
    change: [],
  });
  expect((await culprit(["compare", "a", "b"], { cwd })).stdout).toContain("from 33% to 67%. That may be noise");
});

test.each([
  [6, 0, 0.03125],
  [3, 3, 1],
  [2, 9, 0.0654296875],
  [700, 600, 0.0060157938610449395],
])("%d mended against %d broken has the p of scipy's binomtest", (mended, broken, p) =>
  expect(signTest(mended, broken)).toBeCloseTo(p, 10),
);

test("a run's wrong answers are grouped by what was expected and given", async () => {
  const rows = ["Oslo,Bern", "Rome,Paris", "rome,Paris", "Rome,Rome"].map((pair) => `Name it now,${pair}`);
  const cwd = folderOf({ "cases.csv": ["prompt,response,expected", ...rows].join("\n") });
  await evaluate(cwd, "cases.csv", "--out", "run");
  expect((await readOverview(join(cwd, "run"))).confusions).toMatchObject([
    { expected: "Paris", cases: 2 },
    { expected: "Bern", answer: "Oslo", cases: 1 },
  ]);
});
