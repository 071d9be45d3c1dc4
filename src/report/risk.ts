import { excerpt } from "../base/figures";
import { culpritSpan } from "./effects";
import { hinge, outcomeLine, quoted, verdictLine, withoutCulprit } from "./explain";
import { chosenPart, replyOf, sidesOf, sureness } from "./parts";
import { THRESHOLDS, unitOf } from "./scale";
import type { Report } from "./schema";
import { isSampled, shareLine } from "./server";

export const DEFAULT_THRESHOLD = 0.5;

/**
 * A known outcome decides, then a reply that is not what the prompt asks for, then the probability. With none of these, a prompt is
 * risky if its answer is a close call that flips when one span is deleted.
 */
export function isRisky(report: Report, threshold: number): boolean {
  if (report.correct !== undefined) return !report.correct;
  if (whyInvalid(report)) return true;
  if (report.detector) return report.detector.probability < threshold;
  return report.flipped && isCloseCall(report) === true;
}

/** Why a reply is wrong whatever the right answer is, as a predicate. */
export function whyInvalid({ guessed, breaksFormat, signals }: Report): string | undefined {
  if (guessed) return "names none of the options";
  if (breaksFormat) return "does not follow the response format";
  return signals?.unlisted ? "gives none of the values that the prompt lists" : undefined;
}

/** Undefined where nothing says how sure the model is: prose has no alternative, and samples seldom repeat it. */
function isCloseCall(report: Report): boolean | undefined {
  const isKnown = isSampled(report) ? chosenPart(report)?.kind !== "sentence" : sidesOf(report).alternative !== null;
  return isKnown ? report.stages[0].margin < THRESHOLDS[unitOf(report)].closeCall : undefined;
}

/** Why a prompt that is not risky cannot be called safe either, as a clause. */
export function whyNotJudged(report: Report): string | undefined {
  if (report.correct !== undefined || report.detector || isCloseCall(report) !== undefined) return undefined;
  return "its answer has no goal, no probability and no alternative to compare it with";
}

/** The span that a verdict speaks of. One that rests on a flip alone speaks of the span that was deleted. */
export function blamedSpan(report: Report): Report["removed"] {
  return !report.detector && report.correct === undefined && !chosenPart(report) ? report.removed : culpritSpan(report);
}

/** Short enough for a line above the prompt. */
export function riskLine(report: Report): string {
  const fault = report.correct ? undefined : whyInvalid(report);
  if (fault && (report.guessed || report.correct === undefined))
    return `${report.correct === false ? "Wrong answer: the" : "The"} reply ${quoted(replyOf(report))} ${fault}`;
  const part = chosenPart(report);
  const value = `${part?.kind === "field" ? `${excerpt(part.name)}: ` : ""}${quoted(sidesOf(report).answer)}`;
  if (report.correct !== undefined) return `${outcomeLine(report)}: ${value} · ${hinge(report)}`;
  if (report.detector) return `${part ? `${value} is ` : ""}${verdictLine(report)} · ${hinge(report)}`;
  const share = isSampled(report) ? `, ${shareLine(report.stages[0].margin)}` : "";
  if (!part)
    return `The answer${share && `${share},`} ${report.flipped ? "flips" : "holds"} without ${quoted(report.removed.text)}`;
  const odds = part.alternative === null ? share : `, ${sureness(part, report)} than ${quoted(part.alternative)}`;
  return `${value}${odds} · ${hinge(report)}`;
}

/** `variant` names the test whose values the prompt was rendered with. */
export function riskMessage(report: Report, variant?: string): string {
  const lead = variant ? `With ${variant}: ` : "";
  if (report.guessed || (report.correct === undefined && whyInvalid(report))) return `${lead}${riskLine(report)}.`;
  const without = blamedSpan(report).start === report.removed.start ? ` ${withoutCulprit(report)}` : "";
  return `${lead}${report.chatModel ? `${report.warnings[0]} ` : ""}${riskLine(report)}. ${report.model.id} answers ${quoted(report.answer)}.${without}`;
}
