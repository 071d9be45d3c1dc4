import type { FromInspection, Report } from "../../src/extension/protocol";
import { editTitle, outcomeLine, repairsHeading, repairsLine } from "../../src/report/diagnosis";
import { diff } from "../../src/report/diff";
import { marginMeaning } from "../../src/report/explain";
import type { Edit, Repairs } from "../../src/report/findings";
import { button } from "../controls";
import { element, explained, note, section, type Child } from "../dom";
import { post } from "../host";
import { promptBox } from "./prompt";

/** So many unchanged characters are shown on each side of a change. */
const CONTEXT = 70;

export function repairsSection(repairs: Repairs, report: Report, canApply: boolean): HTMLElement {
  const [{ text }] = report.stages;
  const label = repairs.goal === "fix" ? "Apply" : "Try it";
  const cards = repairs.edits.map((edit, i) =>
    element(
      "li",
      {},
      element("h3", {}, editTitle(edit)),
      promptBox(changed(text, edit), `The prompt with edit ${i + 1}`),
      element(
        "div",
        { className: "outcome" },
        note(explained(outcomeLine(repairs, edit), `A lead is ${marginMeaning(report)}`)),
        canApply &&
          button(
            label,
            () => post<FromInspection>({ type: "apply", edit: i }),
            i === 0 && repairs.goal === "fix" ? "primary" : "secondary",
          ),
      ),
    ),
  );
  return section(
    repairsHeading(repairs),
    element("p", {}, repairsLine(repairs)),
    cards.length > 0 && element("ol", { className: "edits" }, ...cards),
  );
}

function changed(text: string, { changes }: Edit): Child[] {
  return diff(text, changes).map(({ kind, text: piece }, i, { length }) => {
    if (kind !== "kept") return element(kind === "deleted" ? "del" : "ins", {}, piece);
    if (piece.length <= 2 * CONTEXT) return piece;
    const [head, tail] = [piece.slice(0, CONTEXT).replace(/\S*$/, ""), piece.slice(-CONTEXT).replace(/^\S*/, "")];
    return `${i > 0 ? head : ""}…${i < length - 1 ? tail : ""}`;
  });
}
