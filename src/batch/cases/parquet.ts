import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { decompress } from "fzstd";
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects, type Compressors } from "hyparquet";
import { InputError, messageOf } from "../../base/errors";
import type { Row, Table, Values } from "./table";

const COMPRESSORS: Compressors = {
  GZIP: (bytes) => gunzipSync(bytes),
  BROTLI: (bytes) => brotliDecompressSync(bytes),
  ZSTD: (bytes) => decompress(bytes),
};

/** One group of rows is in memory at a time. A row's number stands for its line. */
export function parquetTable(path: string): Table {
  async function* rows(): AsyncGenerator<Row> {
    try {
      const file = await asyncBufferFromFile(path);
      const metadata = await parquetMetadataAsync(file);
      let line = 0;
      for (const { num_rows: count } of metadata.row_groups) {
        const range = { rowStart: line, rowEnd: line + Number(count) };
        for (const row of await parquetReadObjects({ file, metadata, compressors: COMPRESSORS, ...range }))
          yield { line: ++line, values: JSON.parse(JSON.stringify(row, plain)) as Values };
      }
    } catch (error) {
      throw new InputError(`${path} cannot be read as Parquet: ${messageOf(error)}. Save it again, or as JSON Lines.`);
    }
  }
  return { description: ["Parquet"], rows };
}

function plain(_: string, value: unknown): unknown {
  if (typeof value !== "bigint") return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
