// Memory of the readers and the run folder from 1,000 to 100,000 rows, beside reading the same rows into a list.
// No model runs: every case gets one fixed inspection, so that only the streaming is measured.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { aligned } from "../../src/base/columns";
import { surveyBatch } from "../../src/batch/cases/batch";
import { writeSummary } from "../../src/batch/results/summary";
import { manifestOf } from "../../src/batch/runs/manifest";
import { Run } from "../../src/batch/runs/run";
import { randomCases } from "../support/measurements";

const SIZES = [1_000, 100_000];
const WORKBOOK = `
import csv, sys, xlsxwriter
with xlsxwriter.Workbook(sys.argv[2]) as book:
    sheet = book.add_worksheet()
    for number, row in enumerate(csv.reader(open(sys.argv[1]))):
        sheet.write_row(number, 0, row)`;

function writeFiles(folder, count) {
  const rows = Array.from({ length: count }, (_, i) => ({
    id: `case-${i}`,
    prompt: `Report ${i}: ${"the tide rose over the grey harbour wall and ".repeat(10)}what rose?`,
    expected: "the tide",
  }));
  const path = (format) => join(folder, `${count}.${format}`);
  writeFileSync(path("jsonl"), rows.map((row) => JSON.stringify(row)).join("\n"));
  writeFileSync(path("json"), JSON.stringify(rows, null, 1));
  writeFileSync(path("csv"), ["id,prompt,expected", ...rows.map((row) => Object.values(row).join())].join("\n"));
  execFileSync(process.env.PYTHON ?? "python3", ["-c", WORKBOOK, path("csv"), path("xlsx")]);
}

/** Runs the file into a folder, then resumes that folder, and prints the peaks of live and of resident memory. */
async function measure(file, hold) {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const [{ measurements }] = randomCases(1);
  const report = JSON.parse(readFileSync(join(__dirname, "..", "fixtures", "format-1", "report.json"), "utf8"));
  const manifest = manifestOf(
    { id: "", fingerprint: "", precision: "" },
    {
      open: false,
      maxTokens: 1,
      casesSetLimits: false,
      part: null,
      spanRule: null,
      match: "auto",
      spans: "strongest",
      screen: "exact",
      detectors: "",
    },
  );
  const held = [];
  let live = 0;
  for (const pass of hold ? ["hold"] : ["write", "resume"]) {
    const batch = await surveyBatch([file], {});
    const run = await Run.open(`${file}.run`, manifest, async () => ({ report, measurements }));
    for await (const entry of batch.entries()) {
      if (pass === "hold") held.push(entry);
      else await run.add(entry);
      if ((entry.index + 2) % (batch.rows / 10) !== 0) continue;
      collect();
      live = Math.max(live, process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
    }
    await writeSummary(`${file}.run`, null);
    await run.close();
  }
  console.log(`${Math.round(live / 1e6)} MB (${Math.round(process.resourceUsage().maxRSS / 1e3)} MB)`);
}

function main() {
  const folder = mkdtempSync(join(tmpdir(), "culprit-bench-"));
  const row = (name, format, ...flags) => [
    name,
    ...SIZES.map((count) => {
      const args = [...process.execArgv, __filename, join(folder, `${count}.${format}`), ...flags];
      return execFileSync(process.execPath, args, { encoding: "utf8" }).trim();
    }),
  ];
  for (const count of SIZES) writeFiles(folder, count);
  const rows = [
    ...["jsonl", "json", "csv", "xlsx"].map((format) => row(format, format)),
    row("jsonl, held in a list", "jsonl", "hold"),
  ];
  console.log(aligned([["Live memory (peak resident)", ...SIZES.map((count) => `${count} rows`)], ...rows]).join("\n"));
  rmSync(folder, { recursive: true });
}

if (process.argv[2]) measure(process.argv[2], process.argv[3]);
else main();
