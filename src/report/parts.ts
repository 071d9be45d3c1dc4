import { excerpt } from "../base/figures";
import { overlap, textAt } from "../base/range";
import type { Report, ReportedPart, Sketch, Stage } from "./schema";
import { isSampled, shareLine } from "./server";
import { shades } from "./shades";

/** What a report and its sketch both say of the answer. */
export type Answered = Pick<Report, "answer" | "alternative" | "part" | "parts" | "server">;

/** Nothing where the answer is explained whole. */
export function chosenPart({ parts, part = 0 }: Answered): ReportedPart | undefined {
  return parts?.[part].kind === "whole" ? undefined : parts?.[part];
}

/** What the effects are for and against: the values of the chosen part. */
export function sidesOf(report: Answered): { answer: string; alternative: string | null } {
  const part = chosenPart(report);
  return part ? { answer: textAt(report.answer, part), alternative: part.alternative } : report;
}

/** Whether margins are log-odds. All others are in nats per token. */
export function isLogOdds(report: Answered): boolean {
  return typeof chosenPart(report)?.alternative === "string";
}

/** What a sentence calls a part: "the tool". */
export function partTitle({ kind, name }: ReportedPart): string {
  const titles = {
    field: `the field "${excerpt(name)}"`,
    tool: "the tool",
    label: "the label",
    sentence: `sentence ${name}`,
    range: "the selection",
    whole: "the answer",
  };
  return titles[kind];
}

export function chosenTitle(report: Answered): string {
  const part = chosenPart(report);
  return part ? partTitle(part) : "the answer";
}

/** What the model really said. `answer` may be only the likeliest option. */
export function replyOf({ answer, output, guessed }: Pick<Report, "answer" | "output" | "guessed">): string {
  return guessed ? (output ?? "") : answer;
}

/** The chosen part as a table's cell shows it: `intent: refund`. */
export function namedValue(report: Report): string {
  if (report.guessed) return replyOf(report);
  const part = chosenPart(report);
  return (part?.kind === "field" ? `${part.name}: ` : "") + sidesOf(report).answer;
}

/** The words for a part's margin. */
export function sureness(
  { margin, alternative }: Pick<ReportedPart, "margin" | "alternative">,
  report: Pick<Report, "server">,
): string {
  if (margin === null) return "not scored";
  if (isSampled(report)) return shareLine(margin);
  if (alternative === null) return `${Math.max(1, Math.round(100 * Math.exp(margin)))}% likely per token`;
  const odds = Math.exp(Math.abs(margin));
  const times = odds < 10 ? odds.toFixed(1) : odds < 1e4 ? Math.round(odds).toLocaleString("en") : "over 10,000";
  return `${times}× ${margin < 0 ? "less" : "more"} likely`;
}

/** The first stage with the effects on another part, if those were measured. */
export function stageOfPart({ parts, stages: [first] }: Report, index: number): Stage | undefined {
  const { effects, margin } = parts?.[index] ?? {};
  if (!effects) return undefined;
  return {
    text: first.text,
    messages: first.messages,
    margin: margin ?? 0,
    spans: first.spans.map(({ start, end, text }, i) => ({ start, end, text, effect: effects[i] })),
  };
}

/** What a report already knows of another part. Only its coloured spans are kept, so that a long prompt is drawn at once. */
export function sketchOfPart(report: Report, index: number): Sketch | undefined {
  const [stage, part] = [stageOfPart(report, index), report.parts?.[index]];
  if (!stage || !part) return undefined;
  const { answer, parts } = report;
  const alternative =
    part.alternative === null ? null : answer.slice(0, part.start) + part.alternative + answer.slice(part.end);
  const shaded = shades(stage, { sketch: true });
  const { text, messages, spans } = stage;
  return {
    answer,
    alternative,
    parts,
    part: index,
    stage: { text, messages, spans: spans.filter((_, i) => shaded[i]) },
  };
}

/** The answer, cut at the edges of its parts. A selected range stands over the parts that it overlaps. */
export function answerPieces({ answer, parts = [] }: Answered): { text: string; part?: number }[] {
  const edges = [...new Set([0, answer.length, ...parts.flatMap(({ start, end }) => [start, end])])].sort(
    (a, b) => a - b,
  );
  return edges.flatMap((start, i) => {
    const end = edges.at(i + 1);
    const empty = parts.findIndex((part) => part.start === start && part.end === start);
    const part = parts.findLastIndex((one) => one.start <= start && start < one.end);
    return [
      ...(empty >= 0 ? [{ text: "", part: empty }] : []),
      ...(end === undefined ? [] : [{ text: answer.slice(start, end), ...(part >= 0 && { part }) }]),
    ];
  });
}

/** The parts that are known to be wrong, other than the one on show. */
export function otherWrongParts({ parts = [], part }: Answered): ReportedPart[] {
  return parts.filter(({ correct }, i) => correct === false && i !== part);
}

/** Whether the evidence check found no support for this part in the context. */
export function lacksSupport({ signals }: Partial<Pick<Report, "signals">>, part: ReportedPart): boolean {
  return signals?.unsupported?.some((sentence) => overlap(sentence, part)) ?? false;
}
