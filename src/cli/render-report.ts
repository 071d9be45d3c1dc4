import type { Report, Stage } from "../method/report";
import { aligned } from "../present/columns";
import { direction, screeningLine, SOURCES, verdictLine, withoutCulprit } from "../present/explain";
import { excerpt, formatDuration, signed } from "../present/figures";
import { segments, strongestSpans, type Shade } from "../present/shades";
import { printable } from "./output";
import { diagnosisParagraphs } from "./render-diagnosis";

/** Of the 256-colour palette, by level. Black text is legible on all of them. */
const BACKGROUNDS = { answer: [230, 223, 215, 208], alternative: [195, 153, 117, 75], estimate: [255, 253, 251, 249] };
const ROWS = 5;
const BAR_WIDTH = 10;

export function renderReport(report: Report, colour: boolean): string {
  const { stages, model, timing, alternative, alternativeSource, correct } = report;
  const label = correct === undefined ? "" : correct ? " (as expected)" : " (not the expected answer)";
  const facts = aligned([
    ["Answer", report.answer + label],
    ...(alternativeSource ? [["Alternative", `${alternative} (${SOURCES[alternativeSource]})`]] : []),
    [alternativeSource ? "Margin" : "Score", `${signed(stages[0].margin)} nats per token`],
    ["Verdict", report.noDetector ? `${verdictLine(report)}. ${report.noDetector}` : verdictLine(report)],
  ]);
  const seconds = (timing.generateMs + timing.inspectMs + (timing.diagnoseMs ?? 0)) / 1000;
  const screening = screeningLine(stages[0], report);
  const paragraphs = [
    facts,
    [...table(stages[0], report), ...(screening ? [`${screening} --screen exact measures all.`] : [])],
    [withoutCulprit(report), ...table(stages[1], report)],
    ...diagnosisParagraphs(report),
    report.warnings.map((warning) => `Warning: ${warning}`),
    [`${model.id} on ${model.device}, ${model.precision}, ${formatDuration(seconds)}`],
  ];
  const body = paragraphs.filter((lines) => lines.length > 0).map((lines) => printable(lines.join("\n")));
  return `${[prompt(stages[0], colour), ...body].join("\n\n")}\n`;
}

/** Without colour, brackets mark the strongest span. */
function prompt(stage: Stage, colour: boolean): string {
  const paint = (text: string, { side, level, strongest }: Shade): string => {
    if (!colour) return strongest ? `«${text}»` : text;
    const codes = `${strongest ? "1;4;" : ""}38;5;16;48;5;${BACKGROUNDS[side][level - 1]}`;
    return text.replace(/.+/g, (line) => `\x1b[${codes}m${line}\x1b[0m`);
  };
  return segments(stage)
    .map(({ text, shade }) => (shade ? paint(printable(text), shade) : printable(text)))
    .join("");
}

function table(stage: Stage, report: Report): string[] {
  const spans = strongestSpans(stage, ROWS);
  if (spans.length === 0) return [];
  const scale = Math.max(
    1e-9,
    ...report.stages.flatMap(({ spans }) => spans.map(({ effect }) => Math.abs(effect ?? 0))),
  );
  const rows = spans.map(({ text, effect }) => {
    const bar = "█".repeat(Math.round((BAR_WIDTH * Math.abs(effect)) / scale));
    const [left, right] = effect < 0 ? [bar, ""] : ["", bar];
    return [
      `  ${signed(effect)}`,
      `${left.padStart(BAR_WIDTH)}│${right.padEnd(BAR_WIDTH)}`,
      excerpt(text),
      direction(effect, report),
    ];
  });
  return aligned(rows);
}
