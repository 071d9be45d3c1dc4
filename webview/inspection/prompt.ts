import type { FromInspection, Report, Sketch, Span } from "../../src/extension/protocol";
import { direction, effectSentence, sketchSentence } from "../../src/report/explain";
import { shownMessages, type ShownMessage } from "../../src/report/messages";
import type { Answered } from "../../src/report/parts";
import { shadeClasses, type Segment } from "../../src/report/shades";
import { element, type Child } from "../dom";
import { post } from "../host";
import { outline, type Piece } from "./outline";

/** Shows a span in the editor, and in this page, which is all there is for a case of a batch. */
export function reveal(stage: 0 | 1, { start, end }: Pick<Span, "start" | "end">): void {
  post<FromInspection>({ type: "reveal", stage, span: { start, end } });
  document.querySelector(".revealed")?.classList.remove("revealed");
  const mark = document.getElementById(`span-${stage}-${start}`);
  mark?.classList.add("revealed");
  mark?.closest("details")?.setAttribute("open", "");
  mark?.scrollIntoView({ block: "nearest" });
}

export function colouredPrompt(report: Report, stage: 0 | 1): HTMLElement {
  const mark = (span: Span): Partial<HTMLSpanElement> => ({
    id: `span-${stage}-${span.start}`,
    title: effectSentence(span, report, report.stages[stage].margin),
    onclick: () => reveal(stage, span),
  });
  return messagesBox(shownMessages(report.stages[stage]), mark, stage === 0 ? "The prompt" : "The shortened prompt");
}

export function sketchedPrompt(sketch: Sketch): HTMLElement {
  const messages = shownMessages(sketch.stage, { sketch: true });
  return messagesBox(messages, (span) => ({ title: sketchSentence(span, sketch) }), "The prompt");
}

export function earlierPrompt(report: Report): HTMLElement {
  const messages = shownMessages(report.stages[0]);
  return messagesBox(messages, (span) => ({ title: effectSentence(span, report) }), "The prompt before");
}

function messagesBox(
  messages: readonly ShownMessage[],
  mark: (span: Span) => Partial<HTMLSpanElement>,
  label: string,
): HTMLElement {
  const blocks = messages.map(({ heading, segments }) => ({
    heading,
    text: segments.map(({ text }) => text).join(""),
    pieces: segments.map(({ text, span, shade }): Piece => ({
      text,
      draw: span && (() => element("span", { className: shadeClasses(shade), ...mark(span) }, text)),
      isMarked: shade !== undefined,
    })),
    isOpen: segments.some(({ shade }) => shade && shade.level >= 2),
  }));
  return promptBox(outline(blocks), label);
}

export function promptBox(pieces: readonly Child[], label: string): HTMLElement {
  return element("div", { className: "prompt", tabIndex: 0, role: "group", ariaLabel: label }, ...pieces);
}

export function legend(report: Answered, shown: readonly Segment[] = []): HTMLElement {
  return element(
    "p",
    { className: "legend" },
    element("span", { className: "span alternative level-2" }, `− ${direction(-1, report)}`),
    element("span", { className: "span answer level-2" }, `+ ${direction(1, report)}`),
    shown.some(({ shade }) => shade?.side === "estimate") &&
      element("span", { className: "span estimate level-2" }, "estimated, not measured"),
  );
}
