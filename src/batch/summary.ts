import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { mean } from "../arithmetic";
import { auroc } from "../detector/metrics";
import { REGIMES } from "../method/diagnosis/findings";
import { parseVersioned } from "../parse";
import { writeAtomically } from "../write-atomically";
import { RUN_FILES, RUN_FORMAT } from "./manifest";
import { RegimeTally, type RegimeRow } from "./regimes";
import { labelOfPart, readResults, type Result } from "./result";

export interface Summary {
  readonly format: typeof RUN_FORMAT;
  /** The failed ones included. */
  readonly cases: number;
  readonly failed: number;
  readonly labelled: number;
  /** The cases whose expected answer the grader cannot decide. Present where there are any. */
  readonly ungraded?: number;
  /** Of the model, over the labelled cases. */
  readonly accuracy: number | null;
  /** Of the probability. Null without a detector, or without both right and wrong answers. */
  readonly auroc: number | null;
  /** Present where wrong answers were diagnosed. */
  readonly regimes?: readonly RegimeRow[];
  /** The batch of which the folder holds its whole shard. Null where the run was cancelled. */
  readonly batch: { readonly rows: number; readonly digest: string } | null;
}

const StoredSummary: z.ZodType<Summary> = z.object({
  format: z.literal(RUN_FORMAT),
  cases: z.number(),
  failed: z.number(),
  labelled: z.number(),
  ungraded: z.number().optional(),
  accuracy: z.number().nullable(),
  auroc: z.number().nullable(),
  regimes: z
    .array(z.object({ regime: z.enum(REGIMES), cases: z.number(), share: z.number(), auroc: z.number().nullable() }))
    .optional(),
  batch: z.object({ rows: z.number(), digest: z.string() }).nullable(),
});

/** Gathers what a summary needs from results as they stream by. */
export class Tally {
  /** Of the cases that have both a label and a probability. */
  readonly scored = { probabilities: [] as number[], labels: [] as boolean[] };
  private readonly labels: number[] = [];
  private readonly regimes = new RegimeTally();
  private cases = 0;
  private failed = 0;
  private ungraded = 0;

  add(result: Result): void {
    this.cases++;
    if ("error" in result) this.failed++;
    else if (result.ungraded) this.ungraded++;
    if ("error" in result || result.correct === null) return;
    this.labels.push(Number(result.correct));
    this.regimes.add(result.report, result.correct);
    const label = labelOfPart(result.report, result.correct);
    if (!result.report.detector || label === null) return;
    this.scored.probabilities.push(result.report.detector.probability);
    this.scored.labels.push(label);
  }

  figures(): Omit<Summary, "format" | "batch"> {
    const known = (value: number): number | null => (Number.isNaN(value) ? null : value);
    const regimes = this.regimes.rows();
    return {
      cases: this.cases,
      failed: this.failed,
      labelled: this.labels.length,
      ...(this.ungraded > 0 && { ungraded: this.ungraded }),
      accuracy: known(mean(this.labels)),
      auroc: known(auroc(this.scored.probabilities, this.scored.labels)),
      ...(regimes.length > 0 && { regimes }),
    };
  }
}

export async function writeSummary(folder: string, batch: Summary["batch"]): Promise<Summary> {
  const tally = new Tally();
  for await (const { result } of readResults(join(folder, RUN_FILES.results))) tally.add(result);
  const summary: Summary = { format: RUN_FORMAT, ...tally.figures(), batch };
  await writeAtomically(join(folder, RUN_FILES.summary), `${JSON.stringify(summary, null, 2)}\n`);
  return summary;
}

export async function readSummary(folder: string): Promise<Summary | undefined> {
  const path = join(folder, RUN_FILES.summary);
  if (!existsSync(path)) return undefined;
  return parseVersioned(StoredSummary, await readFile(path, "utf8"), { path, kind: "run folder", format: RUN_FORMAT });
}
