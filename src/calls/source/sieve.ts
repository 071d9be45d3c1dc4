/** Any stretch of 19 bytes holds one window that starts at a multiple of the stride. */
const [WINDOW, STRIDE] = [16, 4];
const LEAST_LETTERS = 8;
const TABLE_BITS = 20;
/** A shorter stretch is shared by chance, unless it fills a literal or a line. */
const LONG_STRETCH = 40;
const OPENING = /["'`}%\\\n:>-][ \t]*[^]{0,3}$/;
const CLOSING = /["'`{$%\\\n\r]/;
const INDENT = 40;

/**
 * Says quickly whether a file shares a stretch of bytes with a text. Nearly all files of a project do not, and are
 * then never decoded.
 */
export function sieveFor(text: string): (file: Buffer) => boolean {
  // JSON files often spell every letter beyond ASCII as an escape.
  const escaped = text.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const own = Buffer.from(escaped === text ? text : `${text}\n${escaped}`);
  const [view, latin] = [viewOf(own), own.toString("latin1")];
  const [isUsed, places] = [new Uint8Array(2 ** TABLE_BITS), new Map<number, number[]>()];
  for (let at = 0; at + WINDOW <= own.length; at++) {
    if (latin.slice(at, at + WINDOW).replace(/[\0-@]/g, "").length < LEAST_LETTERS) continue;
    const hash = hashAt(view, at);
    isUsed[hash >>> (32 - TABLE_BITS)] = 1;
    (places.get(hash) ?? places.set(hash, []).get(hash))?.push(at);
  }

  function isShared(file: Buffer, there: number, here: number): boolean {
    let [start, end] = [there, there];
    while (start > 0 && file[start - 1] === own[here - there + start - 1]) start--;
    while (end < file.length && file[end] === own[here - there + end]) end++;
    if (end - start < WINDOW || end - start >= LONG_STRETCH) return end - start >= LONG_STRETCH;
    const before = (start < INDENT ? "\n" : "") + file.toString("latin1", Math.max(0, start - INDENT), start + 2);
    return (
      OPENING.test(before) &&
      CLOSING.test(`${file.toString("latin1", end - 2, end + 4)}${end + 4 > file.length ? "\n" : ""}`)
    );
  }

  return (file) => {
    const words = viewOf(file);
    for (let at = 0, last = file.length - WINDOW; at <= last; at += STRIDE) {
      const hash = hashAt(words, at);
      if (isUsed[hash >>> (32 - TABLE_BITS)] && places.get(hash)?.some((here) => isShared(file, at, here))) return true;
    }
    return false;
  };
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

function hashAt(view: DataView, at: number): number {
  return (
    Math.imul(view.getInt32(at, true), 0x9e3779b1) ^
    Math.imul(view.getInt32(at + 4, true), 0x85ebca6b) ^
    Math.imul(view.getInt32(at + 8, true), 0xc2b2ae35) ^
    Math.imul(view.getInt32(at + 12, true), 0x27d4eb2f)
  );
}
