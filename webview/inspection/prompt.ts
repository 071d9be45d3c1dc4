import { direction, effectSentence, sketchSentence } from "../../src/present/explain";
import { segments, shadeClasses, type Segment } from "../../src/present/shades";
import type { FromInspection, Report, Sketch, Span } from "../../src/protocol";
import { element, type Child } from "../dom";
import { post } from "../host";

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
  const pieces = segments(report.stages[stage]).map(({ text, span, shade }) => {
    if (!span) return text;
    return element(
      "span",
      {
        id: `span-${stage}-${span.start}`,
        className: shadeClasses(shade),
        title: effectSentence(span, report, report.stages[stage].margin),
        onclick: () => reveal(stage, span),
      },
      text,
    );
  });
  return promptBox(pieces, stage === 0 ? "The prompt" : "The shortened prompt");
}

export function sketchedPrompt(sketch: Sketch): HTMLElement {
  return inertPrompt(segments(sketch.stage, { sketch: true }), (span) => sketchSentence(span, sketch), "The prompt");
}

export function earlierPrompt(report: Report): HTMLElement {
  return inertPrompt(segments(report.stages[0]), (span) => effectSentence(span, report), "The prompt before");
}

function inertPrompt(pieces: readonly Segment[], explain: (span: Span) => string, label: string): HTMLElement {
  return promptBox(
    pieces.map(({ text, span, shade }) =>
      span ? element("span", { className: shadeClasses(shade), title: explain(span) }, text) : text,
    ),
    label,
  );
}

export function promptBox(pieces: readonly Child[], label: string): HTMLElement {
  return element("div", { className: "prompt", tabIndex: 0, role: "group", ariaLabel: label }, ...pieces);
}

export function legend(report: Pick<Report, "answer" | "alternative">, ...more: Child[]): HTMLElement {
  return element(
    "p",
    { className: "legend" },
    element("span", { className: "span alternative level-2" }, `− ${direction(-1, report)}`),
    element("span", { className: "span answer level-2" }, `+ ${direction(1, report)}`),
    ...more,
  );
}
