import { isUtf8 } from "node:buffer";
import { analyse } from "chardet";
import iconv from "iconv-lite";
import { codeOf, InputError } from "./errors";

export type Bytes = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** As much as one chunk of a file's stream. */
const HEAD_BYTES = 2 ** 16;
/** UTF-32 comes first, because its byte-order mark begins with that of UTF-16. */
const WIDE = ["utf-32le", "utf-32be", "utf-16le", "utf-16be"];

export function isLegacy(encoding: string): boolean {
  return !encoding.startsWith("utf");
}

export function knownEncoding(name: string): string {
  if (iconv.encodingExists(name)) return name.toLowerCase();
  throw new InputError(`The encoding "${String(name)}" is unknown. Give one such as utf-8 or windows-1251.`);
}

/** A legacy code page is a guess, and must be shown as one. */
export function encodingOf(bytes: Uint8Array, name: string): string {
  return wideEncoding(bytes, name) ?? (isUtf8(bytes) ? "utf-8" : codePage(bytes, name));
}

/** The same for a stream. It reads as far as it must, since a file is UTF-8 only if all of it is. */
export async function detectEncoding(chunks: Bytes, name: string): Promise<string> {
  const strict = new TextDecoder("utf-8", { fatal: true });
  let last: Uint8Array | undefined;
  try {
    for await (const chunk of chunks) {
      const wide = last ? undefined : wideEncoding(chunk, name);
      if (wide) return wide;
      strict.decode((last = chunk), { stream: true });
    }
    strict.decode();
    return "utf-8";
  } catch (error) {
    if (!last || codeOf(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    return codePage(last, name);
  }
}

/** chardet knows UTF-16 only by its mark. Without one, it shows as ASCII characters that each have a zero byte. */
function wideEncoding(bytes: Uint8Array, name: string): string | undefined {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES));
  const marked = WIDE.find((wide) => iconv.decode(head.subarray(0, 4), wide, { stripBOM: false })[0] === "\ufeff");
  if (marked || !head.includes(0)) return marked;
  const unmarked = WIDE.find((wide) => iconv.decode(head, wide).replace(/[^ -~]/g, "").length > head.length / 8);
  if (unmarked) return unmarked;
  throw new InputError(`${name} is a binary file. Give a text file, or name its encoding with --encoding.`);
}

function codePage(bytes: Uint8Array, name: string): string {
  const sample = Buffer.from(bytes.subarray(0, 4 * HEAD_BYTES));
  const beyondAscii = sample.toString().match(/[^\0-\x7f]/gu) ?? [];
  if (beyondAscii.filter((character) => character === "\ufffd").length < beyondAscii.length / 3) {
    throw new InputError(`${name} is UTF-8 with some damaged bytes. Save it again, or insist with --encoding utf-8.`);
  }
  const best = analyse(sample).find(({ name }) => !/^(?:UTF|ASCII|ISO-2022)/.test(name));
  // The web's names are used, by which ISO-8859-1 means the Windows page that extends it.
  return new TextDecoder(best?.name ?? "latin1").encoding;
}
