import { aligned } from "../base/columns";
import { excerpt, signed } from "../base/figures";
import { textAt } from "../base/range";
import { chosenPart, otherWrongParts, stageOfPart } from "../report/parts";
import type { Report } from "../report/schema";
import { strongestSpans } from "../report/shades";

/** A row per part, with an arrow at the one that is explained. Nothing for an answer that is explained whole. */
export function partsTable(report: Report, isAll: boolean): string[] {
  const { parts = [], answer } = report;
  if (!chosenPart(report)) return [];
  const rows = parts.map((part, i) => {
    const stage = stageOfPart(report, i);
    // Spans that were screened for another part may miss this one's strongest.
    const isComplete = isAll || i === report.part || stage?.spans.every(({ effect }) => effect !== null);
    const [strongest] = stage && isComplete ? strongestSpans(stage, 1) : [];
    return [
      `${i === report.part ? "▸" : " "} ${excerpt(part.name, 30)}`,
      excerpt(textAt(answer, part), 36) + (part.correct === undefined ? "" : part.correct ? " ✓" : " ✗"),
      excerpt(part.alternative ?? "–", 24),
      part.margin === null ? "–" : signed(part.margin),
      strongest ? `${signed(strongest.effect)} ${excerpt(strongest.text, 24)}` : "",
    ];
  });
  const [wrong] = otherWrongParts(report);
  const hint = wrong
    ? `${excerpt(wrong.name)} is not as expected. --part ${excerpt(wrong.name)} explains it.`
    : `--part ${parts.length > 1 ? "NAME explains another part, and --part " : ""}START:END ${parts.length > 1 ? "" : "explains "}any words of the answer.`;
  return [...aligned([["  Part", "Says", "Against", "Margin", "Strongest span"], ...rows]), `  ${hint}`];
}
