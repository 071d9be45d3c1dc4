import { excerpt, percent } from "../../src/base/figures";
import type { FromResults, Overview, OverviewRow } from "../../src/extension/protocol";
import { PROBABILITY_MEANING } from "../../src/report/explain";
import { button, textField } from "../controls";
import { element, explained, fill, link, note, table, type Child } from "../dom";
import { post, remembered } from "../host";

const PAGE_ROWS = 200;

interface Column {
  readonly name: string;
  readonly order: (row: OverviewRow) => number | string;
  readonly show: (row: OverviewRow) => Child;
  /** A column that is empty in every row is left out. */
  readonly isEmpty?: (row: OverviewRow) => boolean;
}

const outcome = ({ failed, correct, ungraded }: OverviewRow): string =>
  failed ? "error" : ungraded ? "ungraded" : correct === null ? "" : correct ? "right" : "wrong";
const open = ({ place }: OverviewRow): void => post<FromResults>({ type: "open", place });
const textColumn = (name: string, key: "answer" | "expected" | "culprit"): Column => ({
  name,
  order: (row) => row[key],
  show: (row) => excerpt(row[key]),
  isEmpty: (row) => row[key] === "",
});

const COLUMNS: readonly Column[] = [
  {
    name: "Likely right",
    order: ({ probability }) => probability ?? 2,
    isEmpty: ({ probability }) => probability === null,
    show: ({ probability: p }) => (p === null ? "–" : explained(percent(p), PROBABILITY_MEANING)),
  },
  { name: "Case", order: ({ id }) => id, show: (row) => link(excerpt(row.id, 24), () => open(row)) },
  {
    name: "Outcome",
    order: (row) => outcome(row) + row.regime,
    show: (row) =>
      element("span", { className: `outcome ${outcome(row)}` }, outcome(row), row.regime && `: ${row.regime}`),
  },
  textColumn("Answer", "answer"),
  textColumn("Expected", "expected"),
  textColumn("Culprit", "culprit"),
  {
    name: "Prompt",
    order: (row) => row.excerpt,
    show: (row) => element("span", { className: "excerpt", title: row.excerpt }, row.excerpt),
  },
];

const KINDS: Readonly<Record<string, (row: OverviewRow) => boolean>> = {
  "All cases": () => true,
  "Wrong answers": ({ correct }) => correct === false,
  "Right answers": ({ correct }) => correct === true,
  "Ungraded answers": ({ ungraded }) => ungraded,
  "Answers that flip": ({ flipped }) => flipped,
  "Cases that could not be run": ({ failed }) => failed,
};

/** `id` is set by a link to one case. A choice belongs to its `folder`. */
const UNCHOSEN = { folder: "", column: 0, descending: false, text: "", id: "", kind: "All cases" };
const choices = remembered("cases", UNCHOSEN);
const collator = new Intl.Collator(undefined, { numeric: true });

function chosenRows(rows: readonly OverviewRow[]): OverviewRow[] {
  const { column, descending, text, id, kind } = choices.value;
  const { order } = COLUMNS[column];
  const matches = (row: OverviewRow): boolean =>
    [row.id, row.answer, row.expected, row.culprit, row.regime, row.excerpt].some((cell) =>
      cell.toLowerCase().includes(text.toLowerCase()),
    );
  const compare = (a: number | string, b: number | string): number =>
    typeof a === "number" && typeof b === "number" ? a - b : collator.compare(String(a), String(b));
  return rows
    .filter((row) => KINDS[kind](row) && (id ? row.id === id : matches(row)))
    .sort((a, b) => (descending ? -1 : 1) * compare(order(a), order(b)));
}

/** Narrows the table to the rows that hold a text, or with `isId` to one case. */
export type Filter = (text: string, isId?: boolean) => void;

export function casesTable({ rows, folder }: Overview): { section: HTMLElement; filterBy: Filter } {
  if (choices.value.folder !== folder) choices.value = { ...UNCHOSEN, folder };
  const columns = COLUMNS.filter(({ isEmpty }) => !isEmpty || rows.length === 0 || !rows.every(isEmpty));
  const body = element("div", { className: "cases" });
  const count = element("span", { className: "note", role: "status" });

  function choose(change: Partial<typeof choices.value>): void {
    choices.value = { ...choices.value, ...change };
    draw(PAGE_ROWS);
  }

  function draw(limit: number): void {
    const { column, descending } = choices.value;
    const chosen = chosenRows(rows);
    const sorted = columns.indexOf(COLUMNS[column]);
    const header = columns.map(({ name }, i) =>
      link(i === sorted ? `${name} ${descending ? "▾" : "▴"}` : name, () => {
        choose({ column: COLUMNS.indexOf(columns[i]), descending: i === sorted && !descending });
        body.querySelectorAll<HTMLElement>("th button")[i].focus();
      }),
    );
    const grid = table(
      header,
      chosen.slice(0, limit).map((row) => columns.map(({ show }) => show(row))),
    );
    if (sorted >= 0) grid.querySelectorAll("th")[sorted].ariaSort = descending ? "descending" : "ascending";
    grid.querySelectorAll<HTMLElement>("tbody tr").forEach((line, i) => {
      line.onclick = ({ target }): unknown => target instanceof HTMLButtonElement || open(chosen[i]);
    });
    count.textContent = `${chosen.length} of ${rows.length}`;
    const none = chosen.length === 0 && note(rows.length > 0 ? "No case matches." : "No case has been run yet.");
    fill(body, grid, none, chosen.length > limit && button("Show more", () => draw(limit + 5 * PAGE_ROWS)));
  }

  const filter = textField("Filter", { value: choices.value.text, placeholder: "Any text" }, (text) =>
    choose({ text, id: "" }),
  );
  const options = Object.keys(KINDS).map((kind) => element("option", { selected: kind === choices.value.kind }, kind));
  const kinds: HTMLSelectElement = element(
    "select",
    { ariaLabel: "Show", onchange: () => choose({ kind: kinds.value }) },
    ...options,
  );
  draw(PAGE_ROWS);
  return {
    section: element("section", {}, element("div", { className: "row" }, filter, kinds, count), body),
    filterBy(text, isId) {
      Object.assign(filter, { value: text });
      choose({ text, id: isId ? text : "" });
      body.scrollIntoView({ block: "nearest" });
    },
  };
}
