import { aligned } from "../base/columns";
import { excerpt, formatDuration, signed } from "../base/figures";
import { printable } from "../base/printable";
import { culpritSpan, hasCulprit, isTelling } from "../report/effects";
import {
  direction,
  leadSentences,
  quoted,
  screeningLine,
  SOURCES,
  verdictLine,
  withoutCulprit,
} from "../report/explain";
import { shownMessages } from "../report/messages";
import { chosenPart, isLogOdds, partTitle, replyOf, sidesOf, sureness } from "../report/parts";
import type { Report, Span, Stage } from "../report/schema";
import { strongestSpans, type Shade } from "../report/shades";
import { LEANINGS, reasonsOf } from "../report/signals";
import { strongestUnits } from "../report/units";
import { diagnosisParagraphs } from "./render-diagnosis";
import { partsTable } from "./render-parts";
import { textAt } from "../base/range";
import { THOUGHT } from "../report/vocabulary";
import { effectFigure, isSampled, serverLine, shareLine } from "../report/server";

/** Colours of the 256-colour palette, by level. Black text is legible on all of them. */
const BACKGROUNDS = { answer: [230, 223, 215, 208], alternative: [195, 153, 117, 75], estimate: [255, 253, 251, 249] };
const ROWS = 5;
const BAR_WIDTH = 10;

export function renderReport(
  report: Report,
  { colour, allParts = false }: { colour: boolean; allParts?: boolean },
): string {
  const { stages, model, timing, alternativeSource, correct, chatModel } = report;
  const part = chosenPart(report);
  const { answer, alternative } = sidesOf(report);
  const graded = (right?: boolean): string =>
    right === undefined ? "" : right ? " (as expected)" : " (not the expected answer)";
  const label = report.ungraded ? " (ungraded: it may or may not be the expected answer)" : graded(correct);
  const facts = aligned([
    ...(report.guessed ? [["Reply", excerpt(replyOf(report), 200) + label]] : []),
    part
      ? ["Explaining", `${partTitle(part)}, ${quoted(answer)}${graded(part.correct)}`]
      : report.guessed
        ? ["Likeliest option", answer]
        : ["Answer", answer + label],
    ...(alternativeSource ? [["Alternative", `${alternative} (${SOURCES[alternativeSource]})`]] : []),
    [
      alternativeSource ? "Margin" : "Score",
      isSampled(report)
        ? shareLine(stages[0].margin)
        : `${signed(stages[0].margin)} ${part && isLogOdds(report) ? `nats, or ${sureness(part, report)}` : "nats per token"}`,
    ],
    ["Culprit", hasCulprit(report) ? quoted(culpritSpan(report).text) : "none: no span was shown to matter"],
    [
      "Verdict",
      report.noDetector && correct === undefined ? `${verdictLine(report)}. ${report.noDetector}` : verdictLine(report),
    ],
  ]);
  const warnings = report.warnings.map((warning) => `Warning: ${warning}`);
  const advice = chatModel ? [printable(`${warnings.shift()}\nRun again with --model ${chatModel}`)] : [];
  const seconds = (timing.generateMs + timing.inspectMs + (timing.diagnoseMs ?? 0)) / 1000;
  const screening = screeningLine(stages[0], report);
  const deletes = report.perturbation && !report.server;
  const scale = Math.max(...stages.flatMap((stage) => strongestSpans(stage, 1).map(({ effect }) => Math.abs(effect))));
  const paragraphs = [
    report.risk && report.risk.kind !== "goal" ? [`Risk: ${report.risk.message}`] : [],
    thoughtLines(report),
    part
      ? [`${report.thoughts?.chosen === undefined ? "Answer" : "Thoughts"}${label}`, report.answer.replace(/^/gm, "  ")]
      : [],
    partsTable(report, allParts),
    facts,
    reasonLines(report),
    [
      ...table(strongestSpans(stages[0], ROWS), report, scale),
      ...(screening
        ? [`${screening} To measure all, add --screen exact${deletes ? " --neutralize delete" : ""}.`]
        : []),
    ],
    ...strongestUnits(stages[0]).map(({ title, units }) => [title, ...table(units, report, Math.abs(units[0].effect))]),
    [withoutCulprit(report), ...table(strongestSpans(stages[1], ROWS), report, scale)],
    ...diagnosisParagraphs(report),
    warnings,
    [serverLine(report) ?? []].flat(),
    [`${model.id} on ${model.device}, ${model.precision}, ${formatDuration(seconds)}`],
  ];
  const body = paragraphs.filter((lines) => lines.length > 0).map((lines) => printable(lines.join("\n")));
  return `${[...advice, printable(leadSentences(report)), prompt(stages[0], colour), ...body].join("\n\n")}\n`;
}

function thoughtLines({ thoughts }: Report): string[] {
  if (!thoughts || thoughts.chosen !== undefined) return [];
  const { text, sentences } = thoughts;
  const rows = sentences.slice(0, ROWS).map((sentence, i) => [`  ${i + 1}`, excerpt(textAt(text, sentence), 90)]);
  return [
    `Thoughts: ${sentences.length} sentences. --part ${THOUGHT}N explains one, and --json has them all.`,
    ...aligned(rows),
  ];
}

function reasonLines(report: Report): string[] {
  const rows = reasonsOf(report).map(({ leans, text }) => [`  ${LEANINGS[leans]}`, text]);
  const hint = report.signals?.unchecked ? ["  The answer was not checked against the context."] : [];
  return [...(rows.length > 0 ? aligned(rows) : []), ...hint];
}

/** Without colour, brackets mark the culprit. */
function prompt(stage: Stage, colour: boolean): string {
  const paint = (text: string, { side, level, strongest }: Shade): string => {
    if (!colour) return strongest ? `«${text}»` : text;
    const codes = `${strongest ? "1;4;" : ""}38;5;16;48;5;${BACKGROUNDS[side][level - 1]}`;
    return text.replace(/.+/g, (line) => `\x1b[${codes}m${line}\x1b[0m`);
  };
  const messages = shownMessages(stage).map(({ heading, segments }) => {
    const text = segments.map(({ text, shade }) => (shade ? paint(printable(text), shade) : printable(text))).join("");
    // Indented, so that no line of a message can pass for a role.
    return heading === undefined ? text : `${printable(excerpt(heading, 80))}:\n${text.replace(/^/gm, "  ")}`;
  });
  return messages.join("\n");
}

/** An effect of the size of `scale` gets a whole bar. */
function table(
  spans: readonly (Pick<Span, "text" | "interval"> & { effect: number })[],
  report: Report,
  scale: number,
): string[] {
  if (spans.length === 0) return [];
  const rows = spans.map((span) => {
    const { text, effect } = span;
    const bar = "█".repeat(Math.round((BAR_WIDTH * Math.abs(effect)) / (scale || 1)));
    const [left, right] = effect < 0 ? [bar, ""] : ["", bar];
    return [
      `  ${effectFigure(span, report)}`,
      `${left.padStart(BAR_WIDTH)}│${right.padEnd(BAR_WIDTH)}`,
      excerpt(text),
      isTelling(span) ? direction(effect, report) : "may be chance",
    ];
  });
  return aligned(rows);
}
