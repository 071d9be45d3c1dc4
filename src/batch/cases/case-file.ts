import { basename } from "node:path";
import { InputError, isInputError, messageOf } from "../../base/errors";
import type { Entry } from "./case";
import { headerScore, matchColumns } from "./columns";
import type { ColumnChoices, Reading } from "./fields";
import { openTable } from "./open-table";
import type { Row, Table, Values } from "./table";
import { optionIndex, optionsOf, toCase, type Layout } from "./to-case";

export interface ReadOptions {
  readonly columns?: ColumnChoices;
  /** Overrides the encoding that is detected. */
  readonly encoding?: string;
}

export interface CaseFile {
  readonly reading: Reading;
  entries(firstIndex: number): AsyncGenerator<Entry>;
}

const MAX_COLUMNS = 1000;

/** Goes through a file once, to count its rows and to learn its columns, which in JSON can differ by row. */
export async function surveyFile(path: string, { columns: choices = {}, encoding }: ReadOptions): Promise<CaseFile> {
  const table = await openTable(path, headerScore(choices), encoding);
  const headers = new Set<string>();
  let [rows, sample, firstError]: [number, Values?, string?] = [0];
  for await (const row of table.rows()) {
    rows++;
    if ("error" in row) firstError ??= `line ${row.line}: ${row.error}`;
    else for (const header of Object.keys(row.values)) headers.add(header);
    if ("values" in row) sample ??= row.values;
    if (headers.size > MAX_COLUMNS)
      throw new InputError(`${path} has over ${MAX_COLUMNS} columns. Give a row per case.`);
  }
  if (!sample) {
    throw new InputError(
      `${path} holds no cases${firstError ? ` (${firstError})` : ""}. Give it a row with a prompt per case.`,
    );
  }

  const matched = matchColumns({ file: path, headers: [...headers], sample, typed: table.typed }, choices);
  const { columns } = matched;
  const firstIndex = await numbering(table, columns);
  const notes = [...matched.notes, ...(firstIndex === undefined ? [] : [`Options are counted from ${firstIndex}.`])];
  return {
    reading: { ...matched, notes, file: path, rows, description: table.description, headers: [...headers] },
    async *entries(index) {
      const layout = { columns, firstIndex: firstIndex ?? 0 };
      for await (const row of table.rows()) yield entryOf(row, layout, { index: index++, source: basename(path) });
    },
  };
}

/** Options count from 0, unless no row says 0 and some row needs them to count from 1. */
async function numbering(table: Table, columns: Reading["columns"]): Promise<0 | 1 | undefined> {
  if (!columns.candidates || !columns.expected) return undefined;
  let first: 0 | 1 | undefined;
  for await (const row of table.rows()) {
    if ("error" in row) continue;
    try {
      const index = optionIndex(row.values, columns);
      if (index === 0) return 0;
      if (index !== undefined) first = index === optionsOf(row.values, columns).length ? 1 : (first ?? 0);
    } catch (error) {
      // The row becomes an error row when it is read.
      if (!isInputError(error)) throw error;
    }
  }
  return first;
}

function entryOf(row: Row, layout: Layout, place: Pick<Entry, "index" | "source">): Entry {
  const head = { ...place, line: row.line };
  if ("error" in row) return { ...head, error: row.error };
  try {
    return { ...head, case: toCase(row.values, layout) };
  } catch (error) {
    if (!isInputError(error)) throw error;
    const id = row.values[layout.columns.id?.[0] ?? ""];
    return {
      ...head,
      error: messageOf(error),
      ...((typeof id === "string" || typeof id === "number") && { id: String(id) }),
    };
  }
}
