import { join } from "node:path";
import { goalOf, hasGoal } from "../../answers/goals/goal";
import { digest } from "../../base/digest";
import { isInputError, messageOf } from "../../base/errors";
import type { Inspection } from "../../method/inspect";
import { isMet, type Replies } from "../../report/replies";
import { readRequest } from "../../request/read";
import { entryDigest, idOf, questionOf, type Case, type Entry } from "../cases/case";
import type { Carried } from "./carried";
import { requireSameCase } from "./earlier";
import { RUN_FILES, type Manifest } from "./manifest";
import { encodeRecord } from "./measurement-file";
import { labelOfPart, readResults, type Result } from "./result";
import { RunFolder, type StoredCase } from "./run-folder";
import { OtherRun } from "./series";

/** Inspects a case, or asks for replies to it, or both. */
export type Examine = (testCase: Case) => Promise<Partial<Inspection> & { replies?: Replies }>;

/** Takes a batch's entries in order, and evaluates those that its folder does not hold yet. */
export class Run {
  private seen = 0;
  private readonly begun = new Map<Entry, Promise<StoredCase>>();
  /** How many of the folder's results still stand. */
  private kept: number;

  private constructor(
    private readonly folder: RunFolder,
    private readonly earlier: AsyncGenerator<{ result: Result }>,
    private readonly examine: Examine,
    private readonly retriesFailures: boolean,
    private readonly carried?: Carried,
  ) {
    this.kept = folder.resumed;
  }

  /** A server may take a request that it once refused, so with `retriesFailures` a case that failed is run again. */
  static async open(
    path: string,
    manifest: Manifest,
    examine: Examine,
    { retriesFailures = false, carried }: { retriesFailures?: boolean; carried?: Carried } = {},
  ): Promise<Run> {
    const folder = await RunFolder.open(path, manifest);
    return new Run(folder, readResults(join(path, RUN_FILES.results)), examine, retriesFailures, carried);
  }

  /** How many results the folder held when it was opened. */
  get resumed(): number {
    return this.folder.resumed;
  }

  /** Results of cases that are no longer given would still count in the summary. */
  requireNoMoreThan(cases: number): void {
    if (this.resumed > cases)
      throw new OtherRun(
        `${this.folder.path} holds the results of other cases: it has ${this.resumed}, and only ${cases} are given now. ` +
          "Give the same cases, or choose another folder.",
      );
  }

  /** Starts on cases that `add` will be given next, so that the model answers them side by side. */
  begin(entries: readonly Entry[]): void {
    for (const entry of entries.slice(Math.max(0, this.kept - this.seen))) {
      if (this.carried?.has(entry)) continue;
      const stored = evaluate(entry, this.examine);
      // Its failure is thrown when its turn comes.
      stored.catch(() => {});
      this.begun.set(entry, stored);
    }
  }

  async add(entry: Entry): Promise<{ result: Result; resumed: boolean }> {
    const place = this.seen++;
    const next = place < this.kept ? await this.earlier.next() : undefined;
    const earlier = next && !next.done ? next.value.result : undefined;
    if (earlier) requireSameCase(this.folder.path, entry, earlier);
    if (earlier && !(this.retriesFailures && "error" in earlier)) return { result: earlier, resumed: true };

    const taken = await this.carried?.caseFor(entry);
    const stored = taken ?? (await (this.begun.get(entry) ?? evaluate(entry, this.examine)));
    this.begun.delete(entry);
    if (earlier && "error" in stored.result) return { result: earlier, resumed: true };
    // Results are stored in order, so the later ones are made again. Their replies are in the folder, and cost nothing.
    if (earlier) await this.folder.keepFirst((this.kept = place));
    await this.folder.append(stored);
    return { result: stored.result, resumed: taken !== undefined };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.begun.values());
    await this.earlier.return(undefined);
    await this.folder.close();
  }
}

/** A bad case becomes an error row. A failure of the model stops the run, so that resuming tries the case again. */
async function evaluate(entry: Entry, examine: Examine): Promise<StoredCase> {
  const { index, source, line, row } = entry;
  const head = { id: idOf(entry), index, source, line, digest: entryDigest(entry), row };
  if ("error" in entry) return { result: { ...head, error: `Line ${line}: ${entry.error}` } };

  const { prompt, messages, expected, avoid, assert, meta, group = digest(prompt ?? messages) } = entry.case;
  try {
    const { report, measurements, replies } = await examine(entry.case);
    const own = entry.case.correct ?? report?.correct ?? null;
    const correct = replies ? (entry.case.correct ?? isMet(replies)) : own;
    const ungraded = correct === null && hasGoal(goalOf(entry.case));
    const request = readRequest(questionOf(entry.case).prompt);
    return {
      result: {
        ...head,
        meta,
        correct,
        ...(ungraded && { ungraded }),
        expected,
        avoid,
        assert,
        replies,
        request,
        report,
      },
      // The measurements are those of the greedy reply, so they take its label and not that of the samples.
      record:
        report &&
        measurements &&
        encodeRecord({ index, source, group, correct: labelOfPart(report, own), measurements }),
    };
  } catch (error) {
    if (!isInputError(error)) throw error;
    return { result: { ...head, meta, error: `Line ${line}: ${messageOf(error)}` } };
  }
}
