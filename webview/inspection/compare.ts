import { excerpt, signed } from "../../src/base/figures";
import type { Report } from "../../src/extension/protocol";
import { marginMeaning, quoted, verdictLine } from "../../src/report/explain";
import { namedValue, sidesOf } from "../../src/report/parts";
import { strongestSpans } from "../../src/report/shades";
import { element, explained, section, table, type Child } from "../dom";
import { earlierPrompt, legend } from "./prompt";

const SPANS = 3;

const ROWS: Readonly<Record<string, (report: Report) => Child>> = {
  Answer: (report) => element("strong", {}, excerpt(namedValue(report))),
  Verdict: verdictLine,
  Margin(report) {
    const { alternative } = sidesOf(report);
    const over = alternative === null ? "" : ` over ${quoted(alternative)}`;
    return explained(signed(report.stages[0].margin) + over, `This is ${marginMeaning(report)}`);
  },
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
