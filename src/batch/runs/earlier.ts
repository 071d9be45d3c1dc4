import { existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import type { Batch } from "../cases/batch";
import { entryDigest, type Case, type Entry } from "../cases/case";
import type { Carried } from "./carried";
import { RUN_FILES, type Shard } from "./manifest";
import { readResults, type Result } from "./result";
import { OtherRun } from "./series";

/** The results that a run folder already holds, set beside the cases that are given now. */

export async function* entriesOf(batch: Batch, { index, count }: Shard): AsyncGenerator<Entry> {
  for await (const entry of batch.entries()) if (entry.index % count === index - 1) yield entry;
}

export function requireSameCase(folder: string, entry: Entry, result: Result): void {
  if (result.index === entry.index && result.digest === entryDigest(entry)) return;
  throw new OtherRun(
    `${folder} holds the results of other cases: the prompt or the row of ${entry.source}:${entry.line} has changed ` +
      "since it was made, or an earlier release read it differently. Choose another folder, or delete that one.",
  );
}

/** Each case of a shard, with its stored result if the folder has one. A result of another case is refused. */
export async function* withResults(
  folder: string,
  batch: Batch,
  shard: Shard,
  carried?: Carried,
): AsyncGenerator<{ testCase: Case; result?: Result }> {
  const path = join(folder, RUN_FILES.results);
  const stored = [path, join(folder, RUN_FILES.manifest)].every(existsSync) ? readResults(path) : undefined;
  try {
    for await (const entry of entriesOf(batch, shard)) {
      const next = await stored?.next();
      const result = next && !next.done ? next.value.result : undefined;
      if (result) requireSameCase(folder, entry, result);
      if ("case" in entry) yield { testCase: entry.case, result: result ?? (await carried?.caseFor(entry))?.result };
    }
  } finally {
    await stored?.return(undefined);
  }
}

export async function resumedLine(folder: string, results: number): Promise<string> {
  const { mtime } = await stat(join(folder, RUN_FILES.manifest));
  const begun = mtime.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  return `${results} ${results === 1 ? "result is" : "results are"} from an earlier run into ${folder}, which began on ${begun}.`;
}
