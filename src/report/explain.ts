import { excerpt, percent, signed } from "../base/figures";
import { overlap, textAt } from "../base/range";
import { culpritSpan, hasCulprit, isTelling, LEAST_EFFECT, passesOverQuestion } from "./effects";
import { chosenPart, chosenTitle, isLogOdds, replyOf, sidesOf, type Answered } from "./parts";
import type { Report, Sketch, Span, Stage } from "./schema";
import { effectFigure, isSampled } from "./server";

/** A report in plain words. All of it is text, which each surface must escape in its own way. */

export const SOURCES = {
  candidates: "a given candidate",
  options: "an option in the prompt",
  "runner-up": "the model's runner-up",
} as const;

const MARGIN_MEANING = "how much likelier the answer is than the alternative, in nats per token";
export const EFFECT_MEANING =
  "An effect is how far the answer's lead falls when those words are taken out. Under 0.1 is slight, and over 1 is strong.";
export const PROBABILITY_MEANING = "An estimate, from how right and wrong answers were seen to behave";
const SCORE_MEANING = "the answer's mean log-probability, in nats per token";

/** What a report's margin is, as a phrase. */
export function marginMeaning(report: Answered): string {
  if (isSampled(report)) return "the share of sampled replies that give the answer";
  if (isLogOdds(report)) return "the log-odds of this value against the alternative, given the answer before it";
  return report.alternative === null ? SCORE_MEANING : MARGIN_MEANING;
}

export function quoted(text: string): string {
  return `"${excerpt(text)}"`;
}

/** An effect below this is not worth naming. */
const SLIGHT = 0.1;
/** A sentence is named from this effect up. In 20 samples, a smaller change in the share may be noise. */
const NO_SENTENCE = { start: 0, end: 0, effect: 0.35 };

/** What the model answered, and which words it leans on, with no figure and no term of ours. */
export function leadSentences(report: Report): string {
  const [part, value, culprit] = [chosenPart(report), `“${excerpt(sidesOf(report).answer, 80)}”`, culpritSpan(report)];
  if (report.ignores?.format === "json")
    return `The prompt asks for JSON, and the reply is not valid JSON: “${excerpt(replyOf(report), 80)}”`;
  if (report.guessed)
    return `The model replies “${excerpt(report.output ?? "", 80)}”, which names none of the options. The effects below are those on its likeliest option, ${value}.`;
  const who = report.output === null && !report.thoughts ? "The recorded answer" : "The model";
  const does =
    report.thoughts?.chosen !== undefined
      ? `thinks ${value}`
      : part?.kind === "field"
        ? `sets ${excerpt(part.name)} to ${value}`
        : part?.kind === "tool"
          ? `calls ${value}`
          : `says ${value}`;
  const span = report.stages[0].spans.find(({ start }) => start === culprit.start);
  if (!span || (span.effect ?? 0) < SLIGHT || !isTelling(span))
    return `${who} ${does}. ${leaningSentence(report.stages[0])}`;
  const { answer, value: instead = answer } = report.stages[1];
  const [words, them] = /\s/.test(culprit.text) ? ["the words", "them"] : ["the word", "that word"];
  const without = !report.flipped
    ? ` Removing ${them} does not change the answer.`
    : instead === ""
      ? ""
      : ` Without ${them} it says “${excerpt(instead, 80)}”.`;
  const aside = passesOverQuestion(report) ? " outside the question" : "";
  return `${who} ${does}, and${aside} leans most on ${words} “${excerpt(culprit.text)}”.${culprit.start === report.removed.start && report.output !== null ? without : ""}`;
}

/** A sentence can matter although no pair of its words does alone. */
function leaningSentence({ text, sentences = [] }: Stage): string {
  const strongest = sentences.reduce((best, one) => (one.effect > best.effect ? one : best), NO_SENTENCE);
  return strongest === NO_SENTENCE
    ? "No words of the prompt stand out."
    : `It leans most on the sentence “${excerpt(text.slice(strongest.start, strongest.end), 200)}”, though on no two of its words alone.`;
}

/** Where the expected answer is known, it comes before any estimate. */
export function outcomeLine({ correct }: Report): string | undefined {
  return correct === undefined ? undefined : correct ? "Right answer" : "Wrong answer";
}

export function verdictLine(report: Report): string {
  const { detector } = report;
  const outcome = outcomeLine(report);
  if (!detector) return outcome ?? "No probability";
  return outcome ? `${outcome}. ${unaidedLine(detector)}` : estimateLine(detector);
}

export function unaidedLine(detector: NonNullable<Report["detector"]>): string {
  return `Without the expected answer, Culprit would have said ${estimateLine(detector)}`;
}

export function estimateLine({ probability, kind }: NonNullable<Report["detector"]>): string {
  return `${percent(probability)} likely right${kind === "generic" ? " (rough estimate)" : ""}`;
}

export function hinge(report: Report): string {
  return hasCulprit(report) ? `hinges on ${quoted(culpritSpan(report).text)}` : "no word stands out";
}

export function direction(effect: number, report: Answered): string {
  const { answer, alternative } = sidesOf(report);
  if (Math.abs(effect) < 0.005) return "has no effect";
  if (effect > 0) return `supports ${quoted(answer)}`;
  return alternative === null ? `works against ${quoted(answer)}` : `supports ${quoted(alternative)}`;
}

/** `margin` is that of the span's own stage. */
export function effectSentence(span: Span, report: Report, margin = report.stages[0].margin): string {
  const { text, effect } = span;
  if (effect === null && span.estimate) return estimateSentence(span);
  if (effect === null) {
    const [first] = report.stages;
    const sentence = first.estimated?.find((one) => overlap(one, span));
    if (sentence && first.spans.includes(span))
      return estimateSentence({ ...sentence, text: textAt(first.text, sentence), effect });
    const screened = (report.screen ?? "exact") !== "exact";
    return `${quoted(text)} was not measured: ${screened ? "screening passed it over" : "no token of the model covers it"}.`;
  }
  const figure = effectFigure({ ...span, effect }, report);
  if (!isTelling(span)) return `${quoted(text)} has no effect that this server can show (${figure}).`;
  const verb = Math.abs(effect) < LEAST_EFFECT ? "has no effect" : `${direction(effect, report)} (${figure})`;
  const { alternative } = sidesOf(report);
  const quantity = `${chosenPart(report) ? "that" : "the"} answer's ${isSampled(report) ? "share" : alternative === null ? "score" : "lead"}`;
  const isAlsoDeleted =
    !report.perturbation && report.stages[0].spans.includes(span) && span.start === report.removed.start;
  const overturns = alternative !== null && margin >= 0 && margin - effect < 0;
  return (
    `${quoted(text)} ${verb}. With it ${report.perturbation ? "deleted" : "neutralized"}, ${quantity} goes from ${signed(margin)} to ${signed(margin - effect)}` +
    (overturns ? `, and ${quoted(alternative)} wins.` : ".") +
    (isAlsoDeleted ? ` With it deleted outright, that is ${signed(report.stages[1].margin)}.` : "")
  );
}

export function sketchSentence(span: Span, sketch: Sketch): string {
  const { text, effect } = span;
  if (effect !== null) return `${quoted(text)} ${direction(effect, sketch)} (${signed(effect)}).`;
  return span.estimate ? estimateSentence(span) : `${quoted(text)} is not measured yet.`;
}

function estimateSentence({ text, estimate = 0 }: Span): string {
  return `An estimate, not a measurement: ${quoted(text)} moves the answer by about ${Math.abs(estimate).toFixed(2)}.`;
}

/** Says how many spans were measured, unless all were. */
export function screeningLine(
  { spans, sentences = [], estimated = [] }: Stage,
  { screen = "exact" }: Report,
): string | undefined {
  const measured = spans.filter(({ effect }) => effect !== null).length;
  if (screen === "exact" || measured === spans.length) return undefined;
  const ofSpans = `the ${measured} most promising of ${spans.length} spans`;
  if (estimated.length === 0) return `Measured ${ofSpans}.`;
  return `Measured ${sentences.length} of ${sentences.length + estimated.length} sentences, and ${ofSpans}. The other sentences have estimates, of which only large ones are coloured.`;
}

export function withoutCulprit(report: Report): string {
  const [verb, value] = secondAnswer(report);
  return `Without ${quoted(report.removed.text)}, ${chosenTitle(report)} ${verb}${value === undefined ? "" : ` ${quoted(value)}`}.`;
}

/** What becomes of the chosen part when the strongest span is deleted. */
export function secondAnswer(report: Report): [verb: string, value?: string] {
  const { answer, value = answer } = report.stages[1];
  const verb = report.flipped ? "becomes" : "stays";
  if (value !== "") return [verb, value];
  return [chosenPart(report) && report.flipped ? "is gone from the answer" : `${verb} empty`];
}
