import { csvRecords } from "./csv-records";
import { findHeader, rowsBelow, type HeaderRule } from "./grid";
import type { Table } from "./table";

const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars" };

/** The separator is the one under which the header makes most sense. */
export async function csvTable(
  path: string,
  text: () => AsyncIterable<string>,
  known: HeaderRule,
  tabbed: boolean,
): Promise<Table> {
  // A single column has no separator in its header, and then the file's name decides.
  const separators = Object.entries(SEPARATORS).sort(([a], [b]) => (tabbed ? +(b === "\t") - +(a === "\t") : 0));
  const trials = await Promise.all(
    separators.map(async ([separator, name]) => ({
      separator,
      name,
      header: await findHeader(csvRecords(text(), { name: path, separator }), known),
    })),
  );
  const [{ separator, name, header }] = trials.sort((a, b) => (b.header?.score ?? 0) - (a.header?.score ?? 0));
  return {
    description: [`separated by ${name}`, header?.line === 0 ? "no header" : `header on line ${header?.line ?? 1}`],
    rows: () =>
      rowsBelow(
        header ?? { line: 0, cells: [] },
        csvRecords(text(), { name: path, separator, width: header?.cells.length }),
      ),
  };
}
