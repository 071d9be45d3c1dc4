import { analyse } from "chardet";
import iconv from "iconv-lite";
import { InputError } from "../errors";

export type Bytes = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Longer marks first, because UTF-32's begins with UTF-16's. */
const BYTE_ORDER_MARKS = Object.entries({
  "utf-32le": [0xff, 0xfe, 0, 0],
  "utf-32be": [0, 0, 0xfe, 0xff],
  "utf-16le": [0xff, 0xfe],
  "utf-16be": [0xfe, 0xff],
});
const SAMPLE_BYTES = 2 ** 16;
const WESTERN = "windows-1252";
/** The detector names the ISO page where no byte tells it from the Windows page that extends it. */
const WINDOWS_PAGES: Readonly<Record<string, string>> = {
  "ISO-8859-1": WESTERN,
  "ISO-8859-2": "windows-1250",
  "ISO-8859-7": "windows-1253",
  "ISO-8859-8": "windows-1255",
  "ISO-8859-9": "windows-1254",
};

export function isLegacy(encoding: string): boolean {
  return !encoding.startsWith("utf");
}

export function knownEncoding(name: string): string {
  if (iconv.encodingExists(name)) return name.toLowerCase();
  throw new InputError(`The encoding "${String(name)}" is unknown. Give one such as utf-8 or windows-1251.`);
}

/** Reads as far as it must: a file is UTF-8 only if all of it is. A legacy code page is a guess, and must be shown. */
export async function detectEncoding(chunks: Bytes, name: string): Promise<string> {
  const strict = new TextDecoder("utf-8", { fatal: true });
  let last: Uint8Array | undefined;
  for await (const chunk of chunks) {
    const wide = last ? undefined : wideEncoding(chunk, name);
    if (wide) return wide;
    last = chunk;
    if (!decodes(() => strict.decode(chunk, { stream: true }))) return codePage(chunk);
  }
  return !last || decodes(() => strict.decode()) ? "utf-8" : codePage(last);
}

function decodes(attempt: () => string): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}

function wideEncoding(head: Uint8Array, name: string): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, i) => head[i] === byte));
  if (marked) return marked[0];
  const sample = head.subarray(0, SAMPLE_BYTES);
  const [even, odd] = [0, 1].map((parity) => sample.filter((byte, i) => byte === 0 && i % 2 === parity).length);
  if (even + odd === 0) return undefined;
  // Unmarked UTF-16 has its zeros on one side: the high bytes of spaces, digits and Latin letters.
  const oneSided = Math.min(even, odd) <= (even + odd) / 20 && even + odd >= sample.length / 40;
  if (oneSided) return odd > even ? "utf-16le" : "utf-16be";
  throw new InputError(`${name} is a binary file. Give a text file.`);
}

function codePage(bytes: Uint8Array): string {
  const sample = bytes.subarray(0, 4 * SAMPLE_BYTES);
  const guesses = analyse(sample)
    .map(({ name, confidence }) => ({ name: WINDOWS_PAGES[name] ?? name.toLowerCase(), confidence }))
    .filter(({ name }) => isLegacy(name) && iconv.encodingExists(name));
  const western = guesses.find(({ name }) => name === WESTERN)?.confidence ?? 0;
  // Accents stand alone among plain letters. Whole words of high bytes are another script.
  const otherScript = /[\x80-\xff]{4}/.test(Buffer.from(sample).toString("latin1"));
  const latin = (name: string): boolean => /^windows-125[024]$/.test(name);
  const best = guesses.find(({ name }) => latin(name) !== otherScript);
  return best && (otherScript || best.confidence > 1.5 * western) ? best.name : WESTERN;
}
