import { excerpt } from "../../src/base/figures";
import { answerPieces, lacksSupport, partTitle, sureness, type Answered } from "../../src/report/parts";
import type { Report } from "../../src/report/schema";
import { element, type Child } from "../dom";

/** Asks for a part by its name, or for `START:END` of the answer. `index` is its place among the report's parts. */
export type Choose = (part: string, index?: number) => void;

/** The answer with its parts marked. A click on one, or a selection of any words, chooses it. */
export function markedAnswer(
  report: Answered & Pick<Report, "signals">,
  choose?: Choose,
  canSelect = true,
): HTMLElement {
  const { parts = [] } = report;
  const pieces = answerPieces(report).map(({ text, part: index }): Child => {
    if (index === undefined) return text;
    const part = parts[index];
    const isChosen = index === report.part;
    const pick = (): void => {
      if (!isChosen) choose?.(part.kind === "range" ? `${part.start}:${part.end}` : part.name, index);
    };
    const isUnsupported = lacksSupport(report, part);
    const against = part.alternative === null ? "" : ` than "${excerpt(part.alternative)}"`;
    // A button's text could not be selected, nor wrap with the text around it.
    return element(
      "span",
      {
        className: ["part", isChosen && "chosen", part.correct === false && "wrong", isUnsupported && "unsupported"]
          .filter(Boolean)
          .join(" "),
        title: `${partTitle(part).replace(/^./, (first) => first.toUpperCase())}${part.margin === null || Number.isNaN(part.margin) ? "" : `: ${sureness(part, report)}`}${against}${part.correct === false ? ". Not as expected" : ""}${isUnsupported ? ". The context does not support it" : ""}`,
        ...(choose && {
          role: "button",
          tabIndex: 0,
          ariaPressed: String(isChosen),
          ariaLabel: text === "" ? partTitle(part) : null,
          onclick: () => getSelection()?.isCollapsed !== false && pick(),
          onkeydown(event: KeyboardEvent) {
            if (event.key !== "Enter" && event.key !== " ") return;
            event.preventDefault();
            pick();
          },
        }),
      },
      text,
    );
  });
  const box = element(
    "div",
    { className: "prompt reply", tabIndex: 0, role: "group", ariaLabel: "The answer" },
    ...pieces,
  );
  // The drag may end outside the box.
  const onRelease = (): void => {
    const range = selectedIn(box);
    if (range) choose?.(range);
  };
  if (canSelect) box.onmousedown = (): void => addEventListener("mouseup", onRelease, { once: true });
  return box;
}

function selectedIn(box: HTMLElement): string | undefined {
  const selection = getSelection();
  if (!selection || selection.isCollapsed) return undefined;
  const { startContainer, startOffset, endContainer, endOffset } = selection.getRangeAt(0);
  const text = box.textContent ?? "";
  const offsetOf = (node: Node, offset: number): number => {
    const before = document.createRange();
    before.selectNodeContents(box);
    const side = before.comparePoint(node, offset);
    if (side !== 0) return side < 0 ? 0 : text.length;
    before.setEnd(node, offset);
    return before.toString().length;
  };
  const [start, end] = [offsetOf(startContainer, startOffset), offsetOf(endContainer, endOffset)];
  const words = text.slice(start, end);
  return words.trim() === "" ? undefined : `${start + words.search(/\S/)}:${start + words.trimEnd().length}`;
}
