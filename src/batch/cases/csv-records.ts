// csv-parse reads the cells of a record. Where a record ends is decided here, since the library takes any stray quote
// for the start of a cell, and then joins or loses the rows that follow.
import { parse } from "csv-parse/sync";
import { InputError } from "../../base/errors";
import { linesOf } from "../../base/read-lines";
import type { GridRow } from "./grid";
import { MAX_ROW_LENGTH, ROW_TOO_LONG } from "./table";

export interface CsvLayout {
  readonly name: string;
  readonly separator: string;
  /** The number of columns, once the header is known. */
  readonly width?: number;
}

/** Whether a line ends inside a quoted cell, or outside one. `stray` is a quote that closes a cell in its middle. */
type Ending = "open" | "closed" | "stray";

export async function* csvRecords(text: AsyncIterable<string>, layout: CsvLayout): AsyncGenerator<GridRow> {
  const source = linesOf(text, MAX_ROW_LENGTH);
  /** Lines that were read ahead and given back, the next one last. */
  const unread: string[] = [];
  const next = async (): Promise<string | undefined> =>
    unread.pop() ?? ((await source.next()).value as string | undefined);
  try {
    for (let line = 1, first; (first = await next()) !== undefined;) {
      const lines = [first];
      let [ending, length, count] = [endingOf(first, layout.separator, false), first.length, 1];
      for (let more; ending === "open" && (more = await next()) !== undefined; count++) {
        ending = endingOf(more, layout.separator, true);
        if ((length += more.length + 1) <= MAX_ROW_LENGTH) lines.push(more);
      }

      const isBroken = ending === "open" || (ending === "stray" && count > 1);
      if (length > MAX_ROW_LENGTH) {
        if (isBroken && count > 1 && layout.width)
          throw new InputError(`${layout.name}:${line} opens a quote that is never closed. Close or remove it.`);
        yield { line, error: ROW_TOO_LONG };
      } else if (isBroken || (layout.separator === "\t" && looksLikeRows(lines, layout))) {
        // Many tab-separated files use no quoting, so there a quote may be plain text.
        const isPlain = layout.separator === "\t" && first.split("\t").length === (layout.width ?? 0);
        yield isPlain ? { line, cells: plainCells(first, "\t") } : { line, error: "a quote is never closed" };
        for (const later of lines.slice(1).reverse()) unread.push(later);
        count = 1;
      } else {
        yield { line, cells: cellsOf(lines.join("\n"), layout.separator), ...joiningNote(lines, line, layout) };
      }
      line += count;
    }
  } finally {
    await source.return(undefined);
  }
}

function endingOf(line: string, separator: string, startsInQuotes: boolean): Ending {
  let isQuoted = startsInQuotes;
  let ending: Ending = "closed";
  for (let at = 0; ;) {
    const quote = line.indexOf('"', at);
    if (quote < 0) return isQuoted && ending === "closed" ? "open" : ending;
    at = quote + 1;
    if (!isQuoted) isQuoted = isCellEdge(line, quote - 1, -1, separator);
    else if (line[at] === '"') at++;
    else {
      if (!isCellEdge(line, at, 1, separator)) ending = "stray";
      isQuoted = false;
    }
  }
}

/** Whether only spaces lie between a place and the next separator or end of the line, in one direction. */
function isCellEdge(line: string, from: number, step: 1 | -1, separator: string): boolean {
  let at = from;
  while (line[at] === " ") at += step;
  return line[at] === undefined || line[at] === separator;
}

/** Whether each line of a quoted record has as many cells as the header, as if it were a row of its own. */
function looksLikeRows(lines: readonly string[], { separator, width = 0 }: CsvLayout): boolean {
  const isRow = (line: string): boolean => line.trim() === "" || line.split(separator).length === width;
  return lines.length > 1 && width > 1 && lines.every(isRow);
}

function joiningNote(lines: readonly string[], line: number, layout: CsvLayout): { note?: string } {
  if (!looksLikeRows(lines, layout)) return {};
  const joined = `lines ${line} to ${line + lines.length - 1}`;
  return {
    note: `Warning: a quote on line ${line} joins ${joined} into one row, though each has as many cells as the header. If they are separate rows, quote that cell and double the quote in it.`,
  };
}

function plainCells(record: string, separator: string): string[] {
  return record.split(separator).map((cell) => unpadded(cell, separator));
}

function cellsOf(record: string, separator: string): string[] {
  if (!record.includes('"')) return plainCells(record, separator);
  const [cells = []] = parse(record, {
    delimiter: separator,
    record_delimiter: "\n",
    relax_quotes: true,
    ltrim: separator !== "\t",
    cast: (cell, { quoting }) => (quoting ? cell : unpadded(cell, separator)),
  });
  return cells;
}

/** People pad an unquoted cell with spaces. After a tab nobody does, so there an indentation is part of the text. */
function unpadded(cell: string, separator: string): string {
  return separator === "\t" ? cell.trimEnd() : cell.trim();
}
