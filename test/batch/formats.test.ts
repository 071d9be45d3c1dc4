import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readOverview } from "../../src/batch/overview";
import { resultAt } from "../../src/batch/result";
import { readTrainingCases } from "../../src/batch/training-cases";
import { judge, parseDetector } from "../../src/detector/detector";
import { fixture, scratch } from "../support/files";

// These samples were written by the release that introduced format 1. They are never written again.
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
