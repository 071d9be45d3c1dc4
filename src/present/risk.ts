import type { Report } from "../method/report";
import { hinge, quoted, verdictLine, withoutCulprit } from "./explain";

export const DEFAULT_THRESHOLD = 0.5;

/** With no detector, only what was measured counts: that the answer flips when one span is deleted. */
export function isRisky({ detector, flipped }: Report, threshold: number): boolean {
  return detector ? detector.probability < threshold : flipped;
}

/** Short enough for a line above the prompt. */
export function riskLine(report: Report): string {
  if (report.detector) return `${verdictLine(report)} · ${hinge(report)}`;
  return `The answer ${report.flipped ? "flips" : "holds"} without ${quoted(report.removed.text)}`;
}

/** `variant` names the test whose values the prompt was rendered with. */
export function riskMessage(report: Report, variant?: string): string {
  const lead = variant ? `With ${variant}: ` : "";
  return `${lead}${riskLine(report)}. ${report.model.id} answers ${quoted(report.answer)}. ${withoutCulprit(report)}`;
}
