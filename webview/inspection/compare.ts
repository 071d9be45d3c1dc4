import { MARGIN_MEANING, quoted, SCORE_MEANING, verdictLine } from "../../src/present/explain";
import { excerpt, signed } from "../../src/present/figures";
import { strongestSpans } from "../../src/present/shades";
import type { Report } from "../../src/protocol";
import { element, explained, section, table, type Child } from "../dom";
import { earlierPrompt, legend } from "./prompt";

const SPANS = 3;

const ROWS: Readonly<Record<string, (report: Report) => Child>> = {
  Answer: ({ answer }) => element("strong", {}, excerpt(answer)),
  Verdict: verdictLine,
  Margin: ({ stages, alternative }) =>
    alternative === null
      ? explained(signed(stages[0].margin), `This is ${SCORE_MEANING}`)
      : explained(`${signed(stages[0].margin)} over ${quoted(alternative)}`, `This is ${MARGIN_MEANING}`),
  "Strongest spans": ({ stages }) =>
    element(
      "div",
      {},
      ...strongestSpans(stages[0], SPANS).map(({ text, effect }) =>
        element("div", {}, `${signed(effect)} ${excerpt(text, 24)}`),
      ),
    ),
};

export function comparison(before: Report, after: Report): HTMLElement {
  const rows = Object.entries(ROWS).map(([name, show]) => [name, show(before), show(after)]);
  return Object.assign(
    section(
      "Before and after your edit",
      table(["Result", "Before", "After"], rows),
      element("details", {}, element("summary", {}, "The prompt before"), earlierPrompt(before), legend(before)),
    ),
    { className: "comparison" },
  );
}
