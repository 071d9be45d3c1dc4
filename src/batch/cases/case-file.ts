import { basename } from "node:path";
import { goalOf, type Goal } from "../../answers/goals/goal";
import { requireValidGoal } from "../../answers/goals/judge";
import { digest } from "../../base/digest";
import { InputError, isInputError, messageOf } from "../../base/errors";
import { sourceOf } from "../../prompts/found";
import type { Case, Entry } from "./case";
import { headerScore, matchColumns } from "./columns";
import type { ColumnChoices, Reading } from "./fields";
import type { Filled } from "./filled";
import { loggedCases } from "./logged";
import { openTable } from "./open-table";
import { numberIn, type Numbering } from "./options";
import { flattened } from "./shapes";
import type { ReadRow, Row, Table, Values } from "./table";
import type { TemplateSource } from "./template";
import { toCase } from "./to-case";

export interface ReadOptions {
  readonly columns?: ColumnChoices;
  /** Overrides the encoding that is detected. */
  readonly encoding?: string;
  /** The names of the columns of a table that has no header. */
  readonly header?: readonly string[];
  /** A prompt to fill from each row. */
  readonly template?: TemplateSource;
  /** How the expected answers will be compared. */
  readonly match?: Goal["match"];
}

export interface CaseFile {
  readonly reading: Reading;
  entries(firstIndex: number): AsyncIterable<Entry> | Iterable<Entry>;
}

type Read = { case: Case; filled?: Filled };

const MAX_COLUMNS = 1000;
const MAX_REMARKS = 3;

/** Says how a file will be read. A mistake in one goal is likely to be in many, so it is refused here, before a model loads. */
export async function surveyFile(path: string, options: ReadOptions): Promise<CaseFile> {
  const isTable = options.template ?? options.header ?? Object.keys(options.columns ?? {}).at(0);
  const log = isTable ? undefined : await loggedCases(path, options.encoding);
  if (log) return log;
  const isConfiguration = /\.ya?ml$/i.test(path);
  const file = await (isConfiguration
    ? (await import("./configuration")).configuredCases(path)
    : surveyTable(path, options));
  const { assert, avoid, expected = [] } = file.reading.columns;
  const mayBeBad = isConfiguration || (assert ?? avoid) || options.match === "regex" || expected[0]?.startsWith("__");
  for await (const entry of mayBeBad ? file.entries(0) : []) {
    if ("error" in entry) continue;
    await requireValidGoal(goalOf({ match: options.match, ...entry.case })).catch((error: unknown) => {
      throw new InputError(`${path}:${entry.line}: ${messageOf(error)}`);
    });
  }
  return file;
}

/** Goes through a file once, to count its rows and to learn its columns, which in JSON can differ by row. */
async function surveyTable(path: string, options: ReadOptions): Promise<CaseFile> {
  const { columns: choices = {}, encoding, header } = options;
  const template = options.template && (await (await import("./template")).openTemplate(options.template));
  const score = headerScore([...Object.values(choices), ...(template?.placeholders ?? [])]);
  const table = flattened(await openTable(path, { score, given: header }, encoding));
  const [headers, filledHeaders, remarks] = [new Set<string>(), new Set<string>(), [] as string[]];
  let [rows, sample, firstError]: [number, Values?, string?] = [0];
  for await (const row of table.rows()) {
    rows++;
    if ("error" in row) firstError ??= `line ${row.line}: ${row.error}`;
    else {
      for (const header of Object.keys(row.written ?? row.values)) headers.add(header);
      for (const header of Object.keys(row.values)) filledHeaders.add(header);
      if (row.note && remarks.length < MAX_REMARKS) remarks.push(row.note);
      sample ??= row.values;
    }
    if (filledHeaders.size > MAX_COLUMNS)
      throw new InputError(`${path} has over ${MAX_COLUMNS} columns. Give a row per case.`);
  }
  if (!sample) {
    throw new InputError(
      `${path} holds no cases${firstError ? ` (${firstError})` : ""}. Give it a row with a prompt per case.`,
    );
  }

  const doubt = template?.doubtAbout([...headers]);
  if (doubt) {
    const reading = { file: path, rows, description: table.description, headers: [...headers], columns: {}, notes: [] };
    return { reading: { ...reading, doubt }, entries: () => [] };
  }
  const filling = template?.partnersAmong([...headers]);
  // An empty column can fill a placeholder, but is no evidence of what the other columns mean.
  const shown = [...headers].filter((name) => filledHeaders.has(name) || filling?.headers.includes(name));
  const free = shown.filter((name) => !filling?.headers.includes(name) || Object.values(choices).includes(name));
  const matched = matchColumns({ file: path, headers: free, sample, hasTemplate: Boolean(filling) }, choices);
  const { columns } = matched;
  const numbering = await numberingOf(table, columns);
  const notes = [
    ...matched.notes,
    ...remarks,
    ...(numbering.isSure ? [`Options are counted from ${numbering.first}.`] : []),
  ];
  return {
    reading: {
      ...matched,
      notes,
      file: path,
      rows,
      description: table.description,
      headers: shown,
      drawsOn: template?.files,
      filled: filling?.headers,
    },
    async *entries(index) {
      async function read(row: ReadRow): Promise<Read> {
        const filled = await filling?.fill(row.written ?? row.values);
        return {
          case: toCase(row, { columns, numbering }, filled && sourceOf(filled.prompt)),
          ...(filled && { filled }),
        };
      }
      let [line, nth] = [0, 0];
      for await (const row of table.rows()) {
        [line, nth] = [row.line, row.line === line ? nth + 1 : 1];
        yield entryOf(row, read, columns, { index: index++, source: basename(path), ...(nth > 1 && { nth }) });
      }
    },
  };
}

/** Options count from 0, unless no row says 0 and some row needs them to count from 1. */
async function numberingOf(table: Table, columns: Reading["columns"]): Promise<Numbering> {
  const seen = { zero: false, last: false, isSure: false };
  for await (const row of columns.candidates && columns.expected ? table.rows() : []) {
    try {
      const number = "values" in row ? numberIn(row.values, columns) : undefined;
      if (!number) continue;
      seen.zero ||= number.index === 0;
      seen.last ||= number.index === number.count;
      seen.isSure ||= !number.isText;
    } catch (error) {
      // The row becomes an error row when it is read.
      if (!isInputError(error)) throw error;
    }
  }
  return { first: seen.last && !seen.zero ? 1 : 0, isSure: seen.isSure };
}

async function entryOf(
  row: Row,
  read: (row: ReadRow) => Promise<Read>,
  columns: Reading["columns"],
  place: Pick<Entry, "index" | "source" | "nth">,
): Promise<Entry> {
  const head = { ...place, line: row.line };
  if ("error" in row) return { ...head, error: row.error };
  try {
    const own = await read(row);
    return { ...head, ...own, ...(own.filled && { row: digest(row.values) }) };
  } catch (error) {
    if (!isInputError(error)) throw error;
    const id = row.values[columns.id?.[0] ?? ""];
    return {
      ...head,
      error: messageOf(error),
      ...((typeof id === "string" || typeof id === "number") && { id: String(id) }),
    };
  }
}
