import { excerpt, signed } from "../../src/base/figures";
import type { Report } from "../../src/extension/protocol";
import { direction, quoted } from "../../src/report/explain";
import type { Interactions, Pair } from "../../src/report/findings";
import { element, link, note, table } from "../dom";
import { reveal } from "./prompt";

const VERBS = { competition: "compete", synergy: "reinforce", redundancy: "redundant" } as const;

/** Each cue's own effect on the diagonal, and each pair's interaction below it. A table is its own text form. */
export function matrix(interactions: Interactions, report: Report): HTMLElement {
  const { cues, pairs, subsets } = interactions;
  const alone = subsets.filter((subset) => subset.cues.length === 1).map(({ effect }) => effect);
  const reach = Math.max(0.1, ...cues.map((_, i) => Math.abs(alone[i])), ...pairs.map(({ local }) => Math.abs(local)));
  const shaded = (value: number, title: string, verb = ""): HTMLElement => {
    const className = `${value < 0 ? "alternative" : "answer"} level-${Math.ceil((4 * Math.abs(value)) / reach)}`;
    return element("td", { className, title }, signed(value), element("small", {}, verb));
  };
  const pairCell = ({ cues: [i, j], local, banzhaf, relation }: Pair): HTMLElement =>
    shaded(
      local,
      `Removing ${quoted(cues[i].text)} and ${quoted(cues[j].text)} together differs by ${signed(local)} from the sum of removing each. ` +
        `Averaged over the other cues (Banzhaf), by ${signed(banzhaf)}.`,
      relation ? VERBS[relation] : "",
    );
  const cell = (i: number, j: number): HTMLElement => {
    const pair = pairs.find(({ cues: [a, b] }) => a === j && b === i);
    const effect = alone[i];
    return i === j
      ? shaded(effect, `Alone, ${quoted(cues[i].text)} ${direction(effect, report)}.`, "alone")
      : pair
        ? pairCell(pair)
        : element("td");
  };

  const header = element(
    "tr",
    {},
    ...["Cue", ...cues.map((_, j) => `${j + 1}`)].map((name) => element("th", { scope: "col" }, name)),
  );
  const rows = cues.map((cue, i) =>
    element(
      "tr",
      {},
      element(
        "th",
        { scope: "row" },
        link(`${i + 1}. ${excerpt(cue.text, 22)}`, () => reveal(0, cue)),
      ),
      ...cues.map((_, j) => cell(i, j)),
    ),
  );
  const everySubset = subsets
    .slice(1)
    .map((subset) => [subset.cues.map((cue) => cue + 1).join(", "), signed(subset.effect), signed(subset.dividend)]);
  return element(
    "div",
    {},
    element(
      "div",
      { className: "matrix" },
      element("table", {}, element("thead", {}, header), element("tbody", {}, ...rows)),
    ),
    element(
      "details",
      {},
      element("summary", {}, "Every combination"),
      note("A dividend is the part of a combination's effect that no smaller combination accounts for."),
      table(["Cues removed", "Effect", "Dividend"], everySubset),
    ),
  );
}
