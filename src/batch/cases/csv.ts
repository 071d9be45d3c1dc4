import { pipeline } from "node:stream";
import { parse, type CsvError } from "csv-parse";
import { findHeader, rowsBelow, type GridRow, type HeaderRule } from "./grid";
import { MAX_ROW_LENGTH, ROW_TOO_LONG, type Table } from "./table";

const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars" };

/** The separator is the one under which the header makes most sense. */
export async function csvTable(text: () => AsyncIterable<string>, known: HeaderRule, tabbed: boolean): Promise<Table> {
  // A single column has no separator in its header, and then the file's name decides.
  const separators = Object.entries(SEPARATORS).sort(([a], [b]) => (tabbed ? +(b === "\t") - +(a === "\t") : 0));
  const trials = await Promise.all(
    separators.map(async ([separator, name]) => ({
      separator,
      name,
      header: await findHeader(grid(text(), separator), known),
    })),
  );
  const [{ separator, name, header }] = trials.sort((a, b) => (b.header?.score ?? 0) - (a.header?.score ?? 0));
  return {
    description: [`separated by ${name}`, header?.line === 0 ? "no header" : `header on line ${header?.line ?? 1}`],
    typed: false,
    rows: () => rowsBelow(header ?? { line: 0, cells: [] }, grid(text(), separator)),
  };
}

async function* grid(text: AsyncIterable<string>, delimiter: string): AsyncGenerator<GridRow> {
  let failure: CsvError | undefined;
  const parser = parse({
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    max_record_size: MAX_ROW_LENGTH,
    // An error that is thrown would discard the good rows still in the stream's buffer.
    skip_records_with_error: true,
    on_skip: (error): undefined => void (failure ??= error),
    on_record: (cells: string[]) => (failure ? null : cells),
  });
  let line = 1;
  for await (const cells of pipeline(text, parser, () => {}) as AsyncIterable<string[]>) {
    yield { line, cells };
    line += cells.join(" ").split(/\r\n|\n|\r/).length;
  }
  if (!failure) return;
  const cause = failure.code === "CSV_MAX_RECORD_SIZE" ? ROW_TOO_LONG : "a quote is never closed";
  yield { line, error: `${cause}, so the file cannot be read from here on` };
}
