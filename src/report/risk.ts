import { excerpt, percent } from "../base/figures";
import { textAt, type Range } from "../base/range";
import { culpritSpan } from "./effects";
import { hinge, outcomeLine, quoted, verdictLine } from "./explain";
import { chosenPart, otherWrongParts, replyOf, sidesOf, sureness } from "./parts";
import { AGREEING_SHARE } from "./replies";
import type { Report, Risk } from "./schema";
import { isSampled, shareLine } from "./server";
import { contradiction } from "./signals";
import type { RiskKind } from "./vocabulary";

/** Chosen on development rows, as the highest at which under a tenth of right answers got a warning. */
export const DEFAULT_THRESHOLD = 0.2;

/** What a risk is judged by. */
export type Judged = Pick<
  Report,
  | "answer"
  | "alternative"
  | "part"
  | "parts"
  | "output"
  | "guessed"
  | "breaksFormat"
  | "ignores"
  | "signals"
  | "detector"
  | "correct"
> &
  Partial<Pick<Report, "server" | "stages">>;

/** How a lens begins. */
export const RISK_TITLES: Readonly<Record<RiskKind, string>> = {
  goal: "Wrong answer",
  format: "Wrong format",
  unsupported: "Not in the context",
  unstable: "Unstable answer",
  unlikely: "Likely wrong",
};

/**
 * What may be wrong with a reply, in one sentence. A known outcome decides, then the format, then samples that disagree,
 * then the probability. Where there is none, only a sign that is strong by itself counts. That an answer depends on some words is no risk.
 */
export function riskOf(report: Judged, threshold = DEFAULT_THRESHOLD): Risk | null {
  const { correct, detector } = report;
  const [fault, reply] = [formatFault(report), quoted(replyOf(report))];
  if (correct === true) return null;
  if (correct === false)
    return {
      kind: "goal",
      message: fault ? `The reply ${reply} ${fault}.` : `The answer ${wrongValueOf(report)} does not meet the goal.`,
    };
  if (fault) return { kind: "format", message: `The reply ${reply} ${fault}.` };
  const varies = variation(report);
  if (varies) return varies;
  if (detector && detector.probability >= threshold) return invention(report) ?? null;

  const [against, turned] = [contradiction(report), report.signals?.order?.instead];
  if (against) return { kind: "unsupported", message: against };
  if (turned !== undefined) {
    const message = `The answer ${valueOf(report)} turns into ${quoted(turned)} when the list is in reverse order.`;
    return { kind: "unstable", message };
  }
  const low = detector && `The answer ${valueOf(report)} is only ${percent(detector.probability)} likely to be right.`;
  return invention(report) ?? (low ? { kind: "unlikely", message: low } : null);
}

/** Why a reply is wrong whatever the right answer is, as a predicate. */
function formatFault({ guessed, breaksFormat, ignores, signals }: Judged): string | undefined {
  if (breaksFormat) return "does not follow the response format";
  if (ignores?.format === "json") return "is not valid JSON, which the prompt asks for";
  if (guessed) return "names none of the options";
  if (signals?.unlisted) return "gives none of the values that the prompt lists";
  return ignores && "is not just one of the labels, which the prompt asks for";
}

/** A value that samples of the unchanged prompt often replace. Prose is worded anew each time, so it is left out. */
function variation(report: Judged): Risk | undefined {
  const share = report.stages?.[0].margin ?? 1;
  if (!isSampled(report) || chosenPart(report)?.kind === "sentence" || share >= AGREEING_SHARE) return undefined;
  return { kind: "unstable", message: `The answer ${valueOf(report)} is only ${shareLine(share)} of the same prompt.` };
}

/** A sentence that the context does not support, and that has a name or a number from nowhere. */
function invention({ answer, signals }: Judged): Risk | undefined {
  const sentence = signals?.unsupported?.find(({ strangers }) => strangers.length > 0);
  const message =
    sentence &&
    `The context does not support ${quoted(textAt(answer, sentence))}, and never mentions ${quoted(sentence.strangers[0])}.`;
  return message ? { kind: "unsupported", message } : undefined;
}

function valueOf(report: Judged): string {
  const part = chosenPart(report);
  return `${part?.kind === "field" ? `${excerpt(part.name)}: ` : ""}${quoted(sidesOf(report).answer)}`;
}

/** The part that is explained need not be the wrong one. */
function wrongValueOf(report: Judged): string {
  const wrong = otherWrongParts(report).find(({ kind }) => kind === "field");
  if (!wrong || chosenPart(report)?.correct === false) return valueOf(report);
  return `${excerpt(wrong.name)}: ${quoted(textAt(report.answer, wrong))}`;
}

/** Why a prompt that is not risky cannot be called safe either, as a clause. */
export function whyNotJudged(report: Report): string | undefined {
  const { correct, detector, signals } = report;
  const isChecked = correct !== undefined || detector || signals?.order || signals?.unsupported;
  return isChecked ? undefined : `Culprit cannot tell whether ${valueOf(report)} is right. Give the prompt a goal`;
}

/** The text that a verdict is shown on: the request for a format that was ignored, or else the culprit. */
export function blamedSpan(report: Report): Range {
  return report.ignores && report.correct !== true ? report.ignores : culpritSpan(report);
}

/** Short enough for a line above the prompt. Its pieces stand in the order of their importance. */
export function riskLine(report: Report, threshold?: number): string {
  const [risk, part, value] = [riskOf(report, threshold), chosenPart(report), valueOf(report)];
  if (risk && formatFault(report)) return `${RISK_TITLES[risk.kind]}: ${quoted(replyOf(report))}`;
  if (report.correct !== undefined)
    return `${outcomeLine(report)}: ${report.correct ? value : wrongValueOf(report)} · ${hinge(report)}`;
  if (risk && risk.kind !== "unlikely")
    return [`${RISK_TITLES[risk.kind]}: ${value}`, report.detector ? verdictLine(report) : [], hinge(report)]
      .flat()
      .join(" · ");
  if (report.detector) return `${part ? `${value} is ` : ""}${verdictLine(report)} · ${hinge(report)}`;
  const share = isSampled(report) ? `, ${shareLine(report.stages[0].margin)}` : "";
  const odds = part?.alternative ? `, ${sureness(part, report)} than ${quoted(part.alternative)}` : share;
  return `${value}${odds} · ${hinge(report)}`;
}

/** The warning, or the verdict in full. `variant` names the test whose values the prompt was rendered with. */
export function riskMessage(report: Report, threshold?: number, variant?: string): string {
  const lead = `${variant ? `With ${variant}: ` : ""}${report.chatModel ? `${report.warnings[0]} ` : ""}`;
  return lead + (riskOf(report, threshold)?.message ?? `${riskLine(report, threshold)}.`);
}
