import { appendFileSync, cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { readOverview } from "../../../src/batch/results/overview";
import { writeSummary } from "../../../src/batch/results/summary";
import { readTrainingCases } from "../../../src/batch/results/training-cases";
import { resultAt } from "../../../src/batch/runs/result";
import { readTrials } from "../../../src/batch/runs/trials-file";
import { parseDetector, stringifyDetector } from "../../../src/detector/detector";
import { judge } from "../../../src/detector/judge";
import { casesOf, examplesOf } from "../../../src/prompts/examples/read";
import { projectIn } from "../../../src/prompts/workspace/folder";
import { parseReport } from "../../../src/report/schema";
import { Reply } from "../../../src/served/reply";
import { fixture, scratch } from "../../support/files";

// Each sample was written by the release that introduced its fields. None is ever written again.
const RUN = fixture("format-1/run");

function copyOfRun() {
  const folder = scratch();
  cpSync(RUN, folder, { recursive: true });
  return folder;
}

test("a run folder of format 1 opens whole, and a detector of format 1 gives the verdicts that it holds", async () => {
  const overview = await readOverview(RUN);
  expect(overview).toMatchObject({ cases: 4, failed: 1, labelled: 3, finished: true });

  const detector = parseDetector(readFileSync(fixture("format-1/detector.json"), "utf8"), "detector.json");
  const { cases } = await readTrainingCases([RUN]);
  const results = await Promise.all(overview.rows.slice(0, 3).map(({ place }) => resultAt(RUN, place)));
  for (const { index, report } of results) {
    const { model, measurements } = cases[index];
    expect(judge([detector], model, measurements).detector.probability).toBeCloseTo(report.detector.probability, 10);
  }
});

test("a run folder that is newer, damaged or none at all is refused by name", async () => {
  const [newer, damaged] = [copyOfRun(), copyOfRun()];
  writeFileSync(join(newer, "run.json"), '{"format": 2}');
  appendFileSync(join(damaged, "results.jsonl"), "[]\n");
  await expect(readOverview(newer)).rejects.toThrow("run folder format 2");
  await expect(readOverview(damaged)).rejects.toThrow("results.jsonl:5");
  await expect(readOverview(scratch())).rejects.toThrow("is not a run folder");
});

test("a diagnosed run folder of format 1 opens whole", async () => {
  const folder = fixture("format-1/diagnosed-run");
  const { rows, regimes } = await readOverview(folder);
  expect(regimes.at(-1)).toMatchObject({ regime: "unclassified", cases: 2 });
  const lines = readFileSync(join(folder, "results.jsonl"), "utf8").trim().split("\n");
  const results = await Promise.all(rows.map(({ place }) => resultAt(folder, place)));
  expect(results.sort((a, b) => a.index - b.index)).toEqual(lines.map((line) => JSON.parse(line)));
  expect((await readTrainingCases([folder])).cases[0].measurements.uncertainty.entropy).toBeGreaterThanOrEqual(0);
});

const REPORT = readFileSync(fixture("format-1/report.json"), "utf8");

test("a report of format 1 opens whole, and keeps a field that it does not know", () => {
  const stored = { ...JSON.parse(REPORT), later: 1 };
  expect(parseReport(REPORT).interactions.subsets).toHaveLength(8);
  expect(parseReport(JSON.stringify(stored))).toEqual(stored);
});

test.each([
  ["newer", REPORT.replace('"format": 1', '"format": 2'), "r.json has report format 2"],
  ["cut short", REPORT.slice(0, 900), /r\.json is damaged.*not valid JSON/],
  [
    "wrong in one field",
    REPORT.replace(/"margin": [^,]+/, '"margin": "wide"'),
    /r\.json is damaged.*stages\.0\.margin/,
  ],
  ["a detector", readFileSync(fixture("format-1/detector.json"), "utf8"), /r\.json is damaged, or is no report/],
])("a report that is %s is refused by name", (_, text, message) => {
  expect(() => parseReport(text, "r.json")).toThrow(message);
});

const TEMPLATES = fixture("format-1-templates");
const stored = (name) => readFileSync(join(TEMPLATES, name), "utf8");

test("a template's run folder of format 1 opens whole, with its instructions, edits and trials", async () => {
  const folder = scratch();
  cpSync(join(TEMPLATES, "run"), folder, { recursive: true });
  const [summary, overview] = [JSON.parse(stored("run/summary.json")), await readOverview(folder)];
  const { edits, ...counts } = JSON.parse(stored("run/improvements.json"));
  const located = edits.map((edit) => ({
    ...edit,
    files: edit.files.map((file) => ({ ...file, path: resolve(file.path) })),
  }));
  expect(overview).toMatchObject({ cases: 10, finished: true, instructions: summary.instructions });
  expect(overview.improvements).toEqual({ ...counts, edits: located });
  expect(await writeSummary(folder, summary.batch)).toEqual(summary);
  const keys = stored("run/trials.jsonl")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).key);
  expect([...(await readTrials(join(folder, "trials.jsonl"))).keys()]).toEqual([...new Set(keys)]);
  for (const name of readdirSync(join(folder, "replies"))) {
    const reply = JSON.parse(stored(`run/replies/${name}`));
    expect(Reply.parse(reply)).toEqual(reply);
  }
});

test("an examples file of format 1 opens whole", () => {
  const [project, path] = [projectIn(TEMPLATES), join(TEMPLATES, "t.prompt.txt")];
  expect(examplesOf(project, path)).toEqual(parse(stored("culprit.examples.yaml")).examples);
  expect(casesOf(project, path)).toEqual([
    { file: "t.prompt.txt", prompt: "prompt", path: join(TEMPLATES, "cases.jsonl") },
  ]);
});

test("a report with parts and repairs, and a generic and a scoped detector of format 1, open whole", () => {
  expect(parseReport(stored("report.json")).repairs.edits[0].after.answer).toBe("Bath");
  for (const path of [fixture("format-1/generic-detector.json"), join(TEMPLATES, "detector.json")]) {
    const text = readFileSync(path, "utf8");
    expect(JSON.parse(stringifyDetector(parseDetector(text, path)))).toEqual(JSON.parse(text));
  }
});
