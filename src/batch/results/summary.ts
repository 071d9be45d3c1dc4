import { join } from "node:path";
import { mean } from "../../base/arithmetic";
import { writeAtomically } from "../../base/write-atomically";
import { auroc } from "../../detector/metrics";
import { readAblation } from "../runs/ablation-file";
import { RUN_FILES, RUN_FORMAT } from "../runs/manifest";
import { labelOfPart, readResults, type Result } from "../runs/result";
import type { Summary } from "../runs/summary";
import { effectsOf } from "../templates/effects";
import { RegimeTally } from "./regimes";

/** Gathers what a summary needs from results as they stream by. */
export class Tally {
  /** Holds the cases that have both a label and a probability. */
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
    if (!result.report) return;
    this.regimes.add(result.report, result.correct);
    const label = labelOfPart(result.report, result.replies ? (result.report.correct ?? null) : result.correct);
    if (!result.report.detector || label === null) return;
    this.scored.probabilities.push(result.report.detector.probability);
    this.scored.labels.push(label);
  }

  figures(): Omit<Summary, "format" | "batch"> {
    const known = (value: number): number | null => (Number.isNaN(value) ? null : value);
    const [regimes, scored] = [this.regimes.rows(), this.scored.labels.length];
    return {
      cases: this.cases,
      failed: this.failed,
      labelled: this.labels.length,
      ...(this.ungraded > 0 && { ungraded: this.ungraded }),
      accuracy: known(mean(this.labels)),
      auroc: known(auroc(this.scored.probabilities, this.scored.labels)),
      ...(scored > 0 && scored < this.labels.length && { scored }),
      ...(regimes.length > 0 && { regimes }),
    };
  }
}

export async function writeSummary(
  folder: string,
  batch: Summary["batch"],
  blamed?: Pick<Summary, "since" | "edits">,
): Promise<Summary> {
  const tally = new Tally();
  for await (const { result } of readResults(join(folder, RUN_FILES.results))) tally.add(result);
  const ablation = await readAblation(folder, batch);
  const instructions = ablation && effectsOf(ablation);
  const summary: Summary = {
    format: RUN_FORMAT,
    ...tally.figures(),
    ...(instructions && { instructions }),
    ...blamed,
    batch,
  };
  await writeAtomically(join(folder, RUN_FILES.summary), `${JSON.stringify(summary, null, 2)}\n`);
  return summary;
}
