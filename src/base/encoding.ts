import { analyse } from "chardet";
import iconv from "iconv-lite";
import { InputError } from "./errors";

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
/** The more widely used first, since a short text leaves the detector without an opinion. */
const OTHER_SCRIPTS = [
  "windows-1251",
  "shift_jis",
  "gb18030",
  "euc-kr",
  "big5",
  "windows-1253",
  "windows-1255",
  "windows-1256",
];
/** What a wrong code page makes: undecodable bytes, private use, half-width kana, or a capital inside a word. */
const IMPLAUSIBLE = /[\ufffd\ue000-\uf8ff\uff61-\uff9f]|[а-яё][А-ЯЁ]|[а-яёА-ЯЁ][ѓЃ±°¤§µ¶]/;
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
    if (!decodes(() => strict.decode(chunk, { stream: true }))) return codePage(chunk, name);
  }
  return !last || decodes(() => strict.decode()) ? "utf-8" : codePage(last, name);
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

function codePage(bytes: Uint8Array, name: string): string {
  const sample = Buffer.from(bytes.subarray(0, 4 * SAMPLE_BYTES));
  const beyondAscii = sample.toString().match(/[^\0-\x7f]/gu) ?? [];
  if (beyondAscii.filter((character) => character === "\ufffd").length < beyondAscii.length / 3) {
    throw new InputError(`${name} is UTF-8 with some damaged bytes. Save it again, or insist with --encoding utf-8.`);
  }

  // Accents stand alone among plain letters. Whole words of high bytes are another script, which is judged by itself.
  const text = sample.toString("latin1");
  const foreign = /[\x80-\xff]{4}|(?:[\x81-\x9f][@-~\x80-\xfc]){3}/.test(text)
    ? text.match(/(?:[\x80-\xff][^\s"]? ?)+/g)
    : null;
  const guesses = analyse(foreign ? Buffer.from(foreign.join(" "), "latin1") : sample);
  const confidence = (page: string): number =>
    guesses.find(({ name }) => (WINDOWS_PAGES[name] ?? name.toLowerCase()) === page)?.confidence ?? 0;
  const [best] = (foreign ? OTHER_SCRIPTS : ["windows-1250", "windows-1254"])
    .filter((page) => !IMPLAUSIBLE.test(iconv.decode(sample, page).slice(0, -1)))
    .sort((a, b) => confidence(b) - confidence(a));
  return best && (foreign || confidence(best) > 1.5 * confidence(WESTERN)) ? best : WESTERN;
}
