// exceljs and read-excel-file give a cell's value and not what the sheet shows, such as 0.25 for 25%.
import { InputError, messageOf } from "../../base/errors";
import { SpilledStrings } from "../../base/spilled-strings";
import { findHeader, rowsBelow, type GridRow, type HeaderRule } from "./grid";
import type { Table } from "./table";
import { numberReader } from "./xlsx-numbers";
import { elements, zippedXml, type XmlEvent } from "./zipped-xml";

/** The visible sheet whose header makes most sense. Formulas are read as their saved values. */
export async function xlsxTable(path: string, known: HeaderRule): Promise<Table> {
  const sheets = await visibleSheets(path).catch((error: unknown) => Promise.reject(unreadable(path, error)));
  const trials: { name: string; member: string; header: Awaited<ReturnType<typeof findHeader>> }[] = [];
  for (const sheet of sheets) trials.push({ ...sheet, header: await findHeader(grid(path, sheet.member), known) });
  const rank = ({ header }: (typeof trials)[number]): number => (header ? Math.floor(header.score) : -1);
  const best = trials.sort((a, b) => rank(b) - rank(a)).at(0);
  if (!best) throw unreadable(path, "it has no worksheet");

  const { name, member, header = { line: 0, cells: [] } } = best;
  return {
    description: [
      `sheet "${name}"${sheets.length > 1 ? ` alone, of ${sheets.length}` : ""}`,
      header.line === 0 ? "no header" : `header on row ${header.line}`,
    ],
    rows: () => rowsBelow(header, padded(grid(path, member), header.cells.length)),
  };
}

/** A worksheet does not store the empty cells at the end of a row. */
async function* padded(rows: AsyncIterable<GridRow>, width: number): AsyncGenerator<GridRow> {
  for await (const row of rows)
    yield "error" in row
      ? row
      : { ...row, cells: Array.from({ length: Math.max(width, row.cells.length) }, (_, i) => row.cells[i] ?? "") };
}

function unreadable(path: string, cause: unknown): InputError {
  return new InputError(`${path} cannot be read as a workbook: ${messageOf(cause)}. Save it again as .xlsx or CSV.`);
}

async function visibleSheets(path: string): Promise<{ name: string; member: string }[]> {
  const links = await elements(path, "xl/_rels/workbook.xml.rels", "Relationship");
  return (await elements(path, "xl/workbook.xml", "sheet"))
    .filter(({ state = "visible" }) => state === "visible")
    .map(({ name, id }) => {
      const target = links.find(({ Id }) => Id === id)?.Target ?? "";
      return { name, member: target.startsWith("/") ? target.slice(1) : `xl/${target}` };
    });
}

/** Gathers the runs of a string, less its pronunciation guides. */
function stringGatherer(): { see(event: XmlEvent): void; take(): string } {
  let text = "";
  let phonetic = false;
  return {
    see(event) {
      if ((event.open ?? event.close) === "rPh") phonetic = event.open !== undefined;
      if ((event.close === "t" || event.close === "v") && !phonetic) text += event.text;
    },
    take() {
      const whole = text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
      text = "";
      return whole;
    },
  };
}

async function* grid(path: string, member: string): AsyncGenerator<GridRow> {
  const strings = new SpilledStrings();
  try {
    const gatherer = stringGatherer();
    for await (const events of zippedXml(path, "xl/sharedStrings.xml")) {
      for (const event of events) {
        gatherer.see(event);
        if (event.close === "si") strings.push(gatherer.take());
      }
    }
    const readNumber = await numberReader(path);
    const valueOf = ({ t: type = "n", s: style = "0" }: Record<string, string>, raw: string): string => {
      if (raw === "") return raw;
      if (type === "s") return strings.at(Number(raw));
      if (type === "b") return String(raw === "1");
      return type === "n" ? readNumber(Number(raw), Number(style)) : raw;
    };

    let row = { line: 0, cells: [] as string[] };
    let cell: Record<string, string> = {};
    for await (const events of zippedXml(path, member)) {
      for (const event of events) {
        gatherer.see(event);
        if (event.open === "row") row = { line: Number(event.attributes.r ?? row.line + 1), cells: [] };
        if (event.open === "c") cell = event.attributes;
        if (event.close === "c")
          row.cells[cell.r ? columnOf(cell.r) : row.cells.length] = valueOf(cell, gatherer.take());
        if (event.close === "row") yield { line: row.line, cells: Array.from(row.cells, (value = "") => value) };
      }
    }
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    strings.close();
  }
}

/** The column, from 0, of a reference such as `AB12`. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0] ?? "A";
  return [...letters].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0) - 1;
}
