import type { Range } from "../../base/range";

/** A text with its escapes read, in whatever language it is written. A call's text and a file's are both read so. */
export interface Spelled {
  readonly plain: string;
  /** Where each unit of `plain` begins in the written text, and at last where that ends. */
  readonly offsets: readonly number[];
  /** Ranges of `plain`. */
  readonly words: readonly (Range & { readonly text: string })[];
}

/** Any number of backslashes counts as one, so JSON within a string reads like the string itself. */
const ESCAPE = /\\+(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|([nrt"'`$/]))|\\{2,}|\r\n?/g;
const LETTERS: Readonly<Record<string, string>> = { n: "\n", r: "\n", t: "\t" };
/** In scripts that are written without spaces, each character stands alone. The prefix of a literal is no word. */
const WORD =
  /(?<=[\s(=+,[:])(?:[fFrR]|rf|fr)(?=["'])|([\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Thai}]|(?:(?![\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Thai}])[\p{L}\p{N}\p{M}])+)/gu;

export function spelled(written: string): Spelled {
  const [pieces, offsets] = [[] as string[], [] as number[]];
  let done = 0;
  function keep(end: number): void {
    pieces.push(written.slice(done, end));
    while (done < end) offsets.push(done++);
  }
  for (const { 0: whole, 1: long, 2: short, 3: letter, index } of written.matchAll(ESCAPE)) {
    keep(index);
    const code = long ?? short;
    pieces.push(
      code ? String.fromCharCode(parseInt(code, 16)) : (LETTERS[letter] ?? letter ?? whole[0].replace("\r", "\n")),
    );
    offsets.push(index);
    done += whole.length;
  }
  keep(written.length);
  const plain = pieces.join("");
  const words = [...plain.matchAll(WORD)].flatMap(({ 1: text, index }) =>
    text ? { text, start: index, end: index + text.length } : [],
  );
  return { plain, offsets: [...offsets, written.length], words };
}
