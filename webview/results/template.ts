import { excerpt } from "../../src/base/figures";
import {
  comparisonLine,
  EFFECT_MEANING,
  improvementsLine,
  instructionTable,
  unprovedLine,
} from "../../src/batch/results/wording";
import type { FromResults, ResultsView } from "../../src/extension/protocol";
import { button } from "../controls";
import { element, grid, link, note, section, type Child } from "../dom";
import { post } from "../host";

const send = post<FromResults>;
const IDS_SHOWN = 12;

type Filter = (text: string) => void;

export function instructionsSection({ instructions = [] }: ResultsView): Child {
  const rows = instructionTable(instructions, (one) =>
    link(excerpt(one.text, 90), () => send({ type: "reveal", instruction: instructions.indexOf(one) })),
  );
  // The panel is often narrow, so the instruction stands beside its verdict.
  const narrow = rows.map(([verdict, ...rest]) => [verdict, ...rest.slice(-1), ...rest.slice(0, -1)]);
  return (
    instructions.length > 0 &&
    section("Instructions", element("div", { className: "instructions" }, grid(narrow)), note(EFFECT_MEANING))
  );
}

export function improvementsSection({ improvements }: ResultsView, filterBy: Filter): Child {
  if (!improvements) return undefined;
  const cards = improvements.edits.map((edit, i) => {
    const lines = edit.diff
      .split("\n")
      .map((line) => element(line[0] === "+" ? "ins" : line[0] === "-" ? "del" : "span", {}, line));
    return element(
      "li",
      {},
      element("h3", {}, edit.title),
      element("pre", { className: "diff" }, ...lines),
      element("p", {}, comparisonLine(edit)),
      ...changedCases(edit, filterBy),
      button("Apply", () => send({ type: "apply", edit: i }), i === 0 ? "primary" : "secondary"),
    );
  });
  return section(
    "Fixes",
    element("p", {}, improvementsLine(improvements)),
    cards.length > 0 && element("ol", { className: "fixes" }, ...cards),
    ...(improvements.unproved ?? []).map((edit) =>
      note(`Not proved: ${edit.title}. ${comparisonLine(edit)} ${unprovedLine(edit)}`),
    ),
  );
}

export function comparisonSection({ comparison }: ResultsView, filterBy: Filter): Child {
  if (!comparison) return undefined;
  const heading = `Compared with ${comparison.before.split(/[\\/]/).at(-1)}`;
  return section(heading, element("p", {}, comparisonLine(comparison)), ...changedCases(comparison, filterBy));
}

function changedCases(
  { mended, broken }: Record<"mended" | "broken", readonly string[]>,
  filterBy: Filter,
): HTMLElement[] {
  return Object.entries({ Mends: mended, Breaks: broken }).map(([verb, ids]) =>
    note(
      `${verb} ${ids.length || "none"}`,
      ...ids.slice(0, IDS_SHOWN).flatMap((id, i) => [i === 0 ? ": " : ", ", link(id, () => filterBy(id))]),
      ids.length > IDS_SHOWN && ", …",
    ),
  );
}
