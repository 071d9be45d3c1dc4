import { caseLines, diffLines, editLine, guiltyEdits, sinceLine } from "../../batch/results/since-wording";
import type { Summary } from "../../batch/runs/summary";
import { fromHere } from "../origins";

/** Each edit that changes a case, as a compiler would list it. */
export function sinceLines(summary: Summary): string[] {
  if (!summary.since) return [];
  const edits = guiltyEdits(summary).flatMap((edit) => [
    "",
    `${fromHere(edit.file)}:${edit.line}:${edit.column}: ${editLine(edit, summary)}`,
    ...[...diffLines(edit), ...caseLines(edit)].map((line) => `  ${line}`),
  ]);
  return [sinceLine(summary), ...edits];
}
