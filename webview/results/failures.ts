import { excerpt } from "../../src/base/figures";
import type { Overview } from "../../src/extension/protocol";
import { element, link, note, table } from "../dom";
import { figure } from "./plots";

const KEYWORDS_SHOWN = 8;

/** A link filters the table of cases. */
export function failures(
  { confusions, keywords, labelled, ungraded }: Overview,
  filterBy: (text: string) => void,
): HTMLElement {
  if (labelled === 0)
    return note(ungraded ? "No answer could be graded." : "Give the cases an expected answer to see which are wrong.");
  const filter = (text: string): HTMLElement | string => text && link(excerpt(text, 24), () => filterBy(text));
  const answers = confusions.map(({ expected, answer, cases }) => [filter(expected), filter(answer), String(cases)]);
  const words = keywords
    .slice(0, KEYWORDS_SHOWN)
    .map(({ word, wrong, right }) => [filter(word), String(wrong), String(right)]);
  return element(
    "section",
    { className: "plots" },
    answers.length > 0 &&
      figure(
        "Wrong answers",
        "What was expected, and what the model gave.",
        table(["Expected", "Given", "Cases"], answers),
      ),
    words.length > 0 &&
      figure(
        "Keywords behind them",
        "How often a word was in the culprit.",
        table(["Keyword", "Wrong", "Right"], words),
      ),
  );
}
