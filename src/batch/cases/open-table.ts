import { extname } from "node:path";
import { detectEncoding, isLegacy, knownEncoding } from "../../base/encoding";
import { InputError } from "../../base/errors";
import { decode, fileBytes } from "../../base/read-text";
import { csvTable } from "./csv";
import type { HeaderRule } from "./grid";
import { jsonLines, jsonObjects } from "./json";
import type { Table } from "./table";
import { xlsxTable } from "./xlsx";

const ZIP = "504b0304";
const PARQUET = "50415231";
const OLD_OFFICE = "d0cf11e0";

/** The content decides the format, since files are often saved under the wrong extension. */
export async function openTable(path: string, known: HeaderRule, givenEncoding?: string): Promise<Table> {
  const magic = (await first(fileBytes(path)))?.toString("hex", 0, 4);
  if (magic === ZIP) return xlsxTable(path, known);
  if (magic === PARQUET) return (await import("./parquet")).parquetTable(path);
  if (magic === OLD_OFFICE) {
    throw new InputError(`${path} is an .xls file, or has a password. Save it as .xlsx or CSV, without a password.`);
  }

  const encoding = givenEncoding ? knownEncoding(givenEncoding) : await detectEncoding(fileBytes(path), path);
  const text = (): AsyncGenerator<string> => decode(fileBytes(path), encoding);
  const table = await textTable(path, text, known);
  const guessed = isLegacy(encoding) && !givenEncoding;
  return { ...table, description: [...table.description, guessed ? `${encoding} (a guess)` : encoding] };
}

async function textTable(path: string, text: () => AsyncGenerator<string>, known: HeaderRule): Promise<Table> {
  const start = ((await first(text())) ?? "").trimStart();
  const extension = extname(path).toLowerCase();
  const isList = /^\[\s*(?:[{\]]|$)/.test(start);
  const isLines = /^\{.*\}[ \t]*[\r\n]\s*\{/.test(start) || [".jsonl", ".ndjson"].includes(extension);
  const isIndented = /^\{\s*[\r\n]/.test(start);

  if (isLines && !isList && !isIndented) return { description: ["JSON Lines"], rows: () => jsonLines(text()) };
  if (isList || start.startsWith("{") || extension === ".json") {
    return { description: ["JSON"], rows: () => jsonObjects(text(), path) };
  }
  return csvTable(path, text, known, extension !== ".csv");
}

async function first<T>(items: AsyncIterable<T>): Promise<T | undefined> {
  for await (const item of items) return item;
  return undefined;
}
