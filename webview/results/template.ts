import { excerpt } from "../../src/base/figures";
import { diffLines, editLine, guiltyEdits, sinceLine } from "../../src/batch/results/since-wording";
import {
  EFFECT_MEANING,
  gainLine,
  improvementsLine,
  instructionTable,
  unprovedLine,
} from "../../src/batch/results/wording";
import type { FromResults, ResultsView } from "../../src/extension/protocol";
import { button } from "../controls";
import { element, grid, link, note, section, table, type Child } from "../dom";
import { post } from "../host";
import type { Filter } from "./cases";

const send = post<FromResults>;
const IDS_SHOWN = 12;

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
    return element(
      "li",
      {},
      element("h3", {}, edit.title),
      diffView(edit.diff.split("\n")),
      element("p", {}, gainLine(edit)),
      ...changedCases(edit, filterBy),
      button("Apply", () => send({ type: "apply", edit: i }), i === 0 ? "primary" : "secondary"),
    );
  });
  return section(
    "Fixes",
    element("p", {}, improvementsLine(improvements)),
    cards.length > 0 && element("ol", { className: "fixes" }, ...cards),
    ...(improvements.unproved ?? []).map((edit) =>
      note(`Not proved: ${edit.title}. ${gainLine(edit)} ${unprovedLine(edit)}`),
    ),
  );
}

export function editsSection(view: ResultsView, filterBy: Filter): Child {
  const { since, edits = [] } = view;
  if (!since) return undefined;
  const cards = guiltyEdits(view).map((one) => {
    const [edit, place] = [edits.indexOf(one), `${one.file.split(/[\\/]/).at(-1)}:${one.line}`];
    return element(
      "li",
      {},
      element(
        "h3",
        {},
        link(place, () => send({ type: "revealEdit", edit })),
      ),
      element("p", {}, editLine(one, view)),
      diffView(diffLines(one)),
      ...changedCases({ mended: one.mended, broken: one.broke }, filterBy),
      one.broke.length > 0 && button("Take Back", () => send({ type: "takeBack", edit })),
    );
  });
  return section(
    "Edits",
    element("p", {}, sinceLine(view)),
    cards.length > 0 && element("ol", { className: "fixes" }, ...cards),
  );
}

export function comparisonSection({ comparison }: ResultsView, filterBy: Filter): Child {
  if (!comparison) return undefined;
  const heading = `Compared with ${comparison.before.split(/[\\/]/).at(-1)}`;
  const { change, answers, mended } = comparison;
  const rows = answers.map(({ id, before, after }) => [
    link(excerpt(id, 24), () => filterBy(id, true)),
    ...[mended.includes(id) ? "mended" : "broke", excerpt(before), excerpt(after)],
  ]);
  return section(
    heading,
    element("p", {}, gainLine(comparison)),
    change.length > 0 && diffView(change),
    rows.length > 0 ? table(["Case", "Outcome", "Before", "Now"], rows) : note("No case was mended, and none broke."),
  );
}

function diffView(lines: readonly string[]): HTMLElement {
  const marked = lines.map((line) => element(line[0] === "+" ? "ins" : line[0] === "-" ? "del" : "span", {}, line));
  return element("pre", { className: "diff" }, ...marked);
}

function changedCases(
  { mended, broken }: Record<"mended" | "broken", readonly string[]>,
  filterBy: Filter,
): HTMLElement[] {
  return Object.entries({ Mends: mended, Breaks: broken }).map(([verb, ids]) =>
    note(
      `${verb} ${ids.length || "none"}`,
      ...ids.slice(0, IDS_SHOWN).flatMap((id, i) => [i === 0 ? ": " : ", ", link(id, () => filterBy(id, true))]),
      ids.length > IDS_SHOWN && ", …",
    ),
  );
}
