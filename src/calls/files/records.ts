import { parse } from "yaml";
import type { Fields } from "../../base/data";
import { detectEncoding, knownEncoding, type Bytes } from "../../base/encoding";
import { InputError, messageOf } from "../../base/errors";
import { decode, decodeWhole, fileBytes } from "../../base/read-text";
import { samplesOfArchive } from "./eval-archive";
import { isTooDeep, recordsOfJson, recordsOfLines, recordsWithin, TOO_DEEP } from "./json";

export interface LogFile {
  readonly name: string;
  /** Its bytes, where `name` is no path. */
  readonly bytes?: Buffer;
  readonly encoding?: string;
}

/** Enough to hold the first line of most logs that have a record per line. */
const HEAD_LENGTH = 1e6;

/** The records of a file, whichever way they are written. `note` is told of lines that cannot be read. */
export async function* recordsOf(file: LogFile, note: (line: string) => void): AsyncGenerator<Fields> {
  const { name } = file;
  if (/\.eval$/i.test(name)) return void (yield* samplesOfArchive(name));
  const bytes = (): Bytes => (file.bytes ? [file.bytes] : fileBytes(name));
  const encoding = file.encoding ? knownEncoding(file.encoding) : await detectEncoding(bytes(), name);
  let head = "";
  for await (const chunk of decode(bytes(), encoding)) if ((head += chunk).length > HEAD_LENGTH) break;

  if (head.trim() === "") throw new InputError(`${name} is empty.`);
  const isDocument = /^\s*(?:\[|\{\s*[\r\n])/.test(head);
  const hasLines = /\.(?:jsonl|ndjson)$/i.test(name) || /^\{.*\}[ \t]*[\r\n]+\{/m.test(head);
  if (hasLines && !isDocument)
    yield* recordsOfLines(decode(bytes(), encoding), (line, cause) =>
      note(`${name}:${line} ${cause}, and is left out.`),
    );
  else if (/^\s*[[{]/.test(head)) yield* recordsOfJson(decode(bytes(), encoding), name, note);
  else if (/^interactions:/m.test(head)) yield* recordsOfYaml((await decodeWhole(bytes(), name, encoding)).text, name);
}

function recordsOfYaml(text: string, name: string): Iterable<Fields> {
  let value: unknown;
  try {
    value = parse(text.replace(/\r(?!\n)/g, "\n"), { logLevel: "error" });
  } catch (error) {
    throw new InputError(`${name} is cut off, or is not valid YAML (${messageOf(error).split(/:?\n/)[0]}).`);
  }
  if (isTooDeep(value)) throw new InputError(`${name} ${TOO_DEEP}. It is no log of model calls.`);
  return recordsWithin(value);
}
