import { statSync } from "node:fs";
import type { Command } from "commander";
import { aligned } from "../base/columns";
import { InputError } from "../base/errors";
import { requireSeparate } from "../base/paths";
import type { Overview } from "../batch/results/overview";
import { editMessage, guiltyEdits } from "../batch/results/since-wording";
import { batchLine, regimeTable } from "../batch/results/wording";
import { filesOfRun, RUN_FILES } from "../batch/runs/manifest";
import type { Summary } from "../batch/runs/summary";
import { countedLine } from "../report/kinds";
import { sinceLines } from "../service/wording/since";
import { print, printJson } from "./output";
import { renderInstructions } from "./render-template";
import { sarifOf, type Finding } from "./sarif";
import type { Terminal } from "./terminal";

const ERRORS_SHOWN = 10;

/** Shared by the commands that end in a run folder. */
export interface RunOutputFlags {
  readonly out: string;
  readonly csv?: string;
  readonly html?: string;
  readonly json?: boolean;
  readonly sarif?: boolean;
}

export function withRunOutput(command: Command): Command {
  return command
    .option("--csv <file>", "also export a table, the riskiest case first")
    .option("--html <file>", "also export a self-contained report")
    .option("--json", "print the summary as JSON");
}

/** No output may replace a file that the command reads, one of the run folder, or one of another kind. */
export function requireSeparateOutputs({ out, csv, html }: RunOutputFlags, inputs: readonly string[]): void {
  requireSeparate([...filesOfRun(out), csv ?? [], html ?? []].flat(), inputs);
  for (const [path, ending] of [[csv, /\.csv$/i] as const, [html, /\.html?$/i] as const])
    if (path && !ending.test(path) && statSync(path, { throwIfNoEntry: false })?.isFile())
      throw new InputError(`${path} exists, and by its name it is no export. Choose another name.`);
}

/** Exports the run, and prints its summary with each kind of warning and error. */
export async function finishRun(terminal: Terminal, summary: Summary, flags: RunOutputFlags): Promise<Overview> {
  for (const format of ["csv", "html"] as const) {
    const out = flags[format];
    if (out) await terminal.call("export", { folder: flags.out, out, format });
  }
  const overview = await terminal.call("overview", { folder: flags.out });
  for (const warning of overview.warnings) terminal.status.note(countedLine("Warning", "case", warning));
  for (const error of overview.errors.slice(0, ERRORS_SHOWN)) terminal.status.note(countedLine("Error", "case", error));
  if (flags.json) printJson(summary);
  else if (flags.sarif) printJson(sarifOf(findingsOf(summary)));
  else printSummary(summary, flags);
  if (summary.since && (flags.json ?? flags.sarif)) for (const line of sinceLines(summary)) terminal.status.note(line);
  return overview;
}

function findingsOf(summary: Summary): Finding[] {
  return guiltyEdits(summary)
    .filter(({ broke }) => broke.length > 0)
    .map((edit) => ({
      rule: "breaking-edit",
      message: editMessage(edit, summary),
      place: edit,
      identity: [edit.before, edit.after],
    }));
}

function printSummary(summary: Summary, flags: RunOutputFlags): void {
  const errors = summary.failed > 0 ? ", where each failed case has an error with its line number" : "";
  const regimes = summary.regimes ? ["", ...aligned(regimeTable(summary.regimes)), ""] : [];
  print(
    batchLine(summary),
    ...regimes,
    ...renderInstructions(summary),
    ...(summary.since ? [...sinceLines(summary), ""] : []),
    `The results are in ${RUN_FILES.results} in ${flags.out}${errors}.`,
  );
}
