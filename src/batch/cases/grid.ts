import type { Row } from "./table";

/** A row of a CSV file or a worksheet. */
export interface Cells {
  readonly line: number;
  readonly cells: readonly string[];
  readonly note?: string;
}

export type GridRow = Cells | { readonly line: number; readonly error: string };

export interface HeaderRule {
  /** How well a row would serve as the header. */
  readonly score: (cells: readonly string[]) => number;
  /** The names of the columns, where the file has no header. */
  readonly given?: readonly string[];
}

const ROWS_SEARCHED = 25;

const filled = (cells: readonly string[]): number => cells.filter((cell) => cell.trim() !== "").length;

/** The row near the top with the most known column names, so that a title above it is passed over. Where there is none, its line is 0. */
export async function findHeader(
  grid: AsyncIterable<GridRow>,
  { score: known, given }: HeaderRule,
): Promise<(Cells & { score: number }) | undefined> {
  const top: (Cells & { score: number })[] = [];
  for await (const row of grid) {
    if ("error" in row) continue;
    // Among rows with equally many known names, the first of the widest wins.
    if (filled(row.cells) > 0) top.push({ ...row, score: known(row.cells) + filled(row.cells) / 1e4 });
    if (top.length === ROWS_SEARCHED) break;
  }
  const [best] = top.toSorted((a, b) => b.score - a.score);
  const names = given ?? (top.length > 0 && best.score < 1 ? quizHeader(top) : undefined);
  if (names) return { line: 0, cells: names, score: top.filter(({ cells }) => cells.length === names.length).length };
  // A wider row further down may be data, so one known name is not enough to pass over an earlier such row.
  return top.find(({ score }) => score >= 1 && Math.floor(score) === Math.floor(best.score)) ?? best;
}

/** As MMLU is published: a question, its options, and the letter of the right one. */
function quizHeader(rows: readonly Cells[]): string[] | undefined {
  const width = rows[0].cells.length;
  const letters = [..."ABCDEFGH"].slice(0, Math.max(0, width - 2));
  const isQuiz = rows.every(({ cells }) => cells.length === width && letters.includes(cells[width - 1].trim()));
  return isQuiz && letters.length >= 2 && letters.length === width - 2
    ? ["question", ...letters, "answer key"]
    : undefined;
}

export async function* rowsBelow(header: Cells, grid: AsyncIterable<GridRow>): AsyncGenerator<Row> {
  const seen = new Set<string>();
  const names = header.cells.map((cell, i) => {
    const name = cell.trim() === "" || seen.has(cell.trim()) ? `${cell.trim()} (column ${i + 1})`.trim() : cell.trim();
    seen.add(name);
    return name;
  });
  for await (const row of grid) {
    const { line } = row;
    if (line <= header.line) continue;
    if ("error" in row) {
      yield row;
    } else if (filled(row.cells.slice(names.length)) > 0) {
      yield {
        line,
        error: `${row.cells.length} cells stand under ${names.length} headers; quote text that holds the separator`,
      };
    } else if (filled(row.cells) > 0 && row.cells.join() !== header.cells.join()) {
      const written = row.cells
        .slice(0, names.length)
        .map((cell, i) => [names[i], cell.replace(/\r\n?/g, "\n")] as const);
      const values = written.map(([name, cell]) => [name, cell.trim()] as const).filter(([, cell]) => cell !== "");
      yield { line, values: Object.fromEntries(values), written: Object.fromEntries(written), note: row.note };
    }
  }
}
