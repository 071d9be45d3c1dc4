import type { Range } from "../base/range";
import type { Segment } from "../request/segments";

/** A range of the file that is searched, or of another `file` that it draws on. */
export interface Place extends Range {
  readonly file?: string;
}

/**
 * One UTF-16 unit of rendered text, and the source that it came from: a character, an escape, or the placeholder that
 * a value filled. Text is built from these alone, so whatever is done to it keeps the way back.
 */
export interface Glyph extends Place {
  readonly unit: string;
  /** Whether it is final, as a value or the text of an f-string is. Braces in it are only braces. */
  readonly settled?: boolean;
  /** The placeholder whose value it belongs to. */
  readonly name?: string;
  /** Where that value is written, if it is a default in the same file. */
  readonly written?: Place;
}

export type Glyphs = readonly Glyph[];

/** The source as it stands. */
export function verbatim(source: string, start = 0, end = source.length): Glyph[] {
  const glyphs: Glyph[] = [];
  for (let i = start; i < end; i++)
    glyphs.push({ unit: source[i], start: i, end: i + 1, settled: false, file: undefined });
  return glyphs;
}

/** Text of which every unit comes from the whole of `origin`. */
export function standingFor(text: string, { start, end, file }: Place, settled = false): Glyph[] {
  return text.split("").map((unit) => ({ unit, start, end, settled, file }));
}

/** A value, all of which stands for the placeholder at `origin`. */
export function valueGlyphs(text: string, name: string, { start, end, file }: Place): Glyph[] {
  return text.split("").map((unit) => ({ unit, start, end, settled: true, file, name }));
}

export function settle(glyphs: Glyphs): Glyph[] {
  return glyphs.map((glyph) => ({ ...glyph, settled: true }));
}

/** Marks those glyphs as another file's that do not name one yet. */
export function inFile(glyphs: Glyphs, file: string | undefined): Glyphs {
  return file === undefined ? glyphs : glyphs.map((glyph) => (glyph.file ? glyph : { ...glyph, file }));
}

/** Does the work of `flat`, which is several times slower, and this runs on every keystroke. */
export function joined(pieces: readonly Glyphs[]): Glyph[] {
  const all: Glyph[] = [];
  for (const piece of pieces) for (const glyph of piece) all.push(glyph);
  return all;
}

export function textOf(glyphs: Glyphs): string {
  return glyphs.reduce((text, { unit }) => text + unit, "");
}

/** The text for a pattern to search, in which nothing settled can be taken for syntax. */
export function syntaxOf(glyphs: Glyphs): string {
  return glyphs.reduce((text, { unit, settled }) => text + (settled && unit > " " ? "\ufffc" : unit), "");
}

export function originOf(glyphs: Glyphs): Place {
  const [{ start, end, file }, last] = [glyphs[0], glyphs[glyphs.length - 1]];
  return { start, end: last.file === file ? Math.max(end, last.end) : end, file };
}

/** Text that was itself traced, as JSON in a string is, led back through `outer` to the file. */
export function through(inner: Glyphs, outer: Glyphs): Glyph[] {
  return inner.map(({ unit, start, end, settled, name }) => {
    const from = outer.slice(start, Math.max(end, start + 1));
    const origin = originOf(from.length > 0 ? from : outer.slice(-1));
    return { unit, ...origin, settled: settled || from.at(0)?.settled, name: name ?? from.at(0)?.name };
  });
}

/** Replaces each match of a global pattern, which is searched for in `text`. */
export function replace(
  glyphs: Glyphs,
  pattern: RegExp,
  by: (matched: Glyphs, match: RegExpExecArray) => Glyphs,
  text = textOf(glyphs),
): Glyph[] {
  const pieces: Glyphs[] = [];
  let done = 0;
  for (const match of text.matchAll(pattern)) {
    pieces.push(glyphs.slice(done, match.index));
    done = match.index + match[0].length;
    if (match[0] !== "") pieces.push(by(glyphs.slice(match.index, done), match));
  }
  return joined([...pieces, glyphs.slice(done)]);
}

export function remove(glyphs: Glyphs, pattern: RegExp): Glyph[] {
  return replace(glyphs, pattern, () => []);
}

/** Every language and template here reads a saved CRLF as one line feed. */
export function withLineFeeds(glyphs: Glyphs): Glyph[] {
  return replace(glyphs, /\r\n?/g, (matched) => [{ ...matched[0], ...originOf(matched), unit: "\n" }]);
}

export function trim(glyphs: Glyphs, { start = true, end = true } = {}): Glyph[] {
  const text = textOf(glyphs);
  return glyphs.slice(start ? text.length - text.trimStart().length : 0, end ? text.trimEnd().length : undefined);
}

/** Removes the indentation that all lines with text share. Python's `cleandoc` leaves the first line out of that. */
export function dedent(glyphs: Glyphs, { skipFirstLine = false } = {}): Glyph[] {
  const lines = textOf(glyphs)
    .split("\n")
    .slice(skipFirstLine ? 1 : 0);
  const indents = lines.filter((line) => line.trim() !== "").map((line) => line.search(/[^ \t]/));
  const shared = indents.reduce((least, indent) => Math.min(least, indent), glyphs.length);
  return remove(glyphs, new RegExp(`^[ \\t]+$|^[ \\t]{0,${shared}}`, "gm"));
}

/** The source of some glyphs, with neighbours joined. */
export function sourceRanges(glyphs: Glyphs): Place[] {
  const ranges: { start: number; end: number; file?: string }[] = [];
  for (const { start, end, file } of glyphs) {
    const last = ranges.at(-1);
    if (last && last.file === file && last.start <= start && start <= last.end) last.end = Math.max(last.end, end);
    else if (start < end) ranges.push({ start, end, ...(file && { file }) });
  }
  return ranges;
}

/** Joins neighbours of one origin into segments. */
export function segmentsOfGlyphs(glyphs: Glyphs): Segment[] {
  const segments: Segment[] = [];
  for (let start = 0, end = 1; start < glyphs.length; start = end++) {
    while (end < glyphs.length && continues(glyphs[end - 1], glyphs[end])) end++;
    const [{ name }, source] = [glyphs[start], originOf([glyphs[start], glyphs[end - 1]])];
    if (name !== undefined) segments.push({ kind: "value", start, end, name });
    else if (source.start === source.end) segments.push({ kind: "generated", start, end });
    else segments.push({ kind: "literal", start, end, source });
  }
  return segments;
}

function continues(last: Glyph, next: Glyph): boolean {
  const isSamePlace = next.start === last.start && next.end === last.end;
  const follows = next.name === undefined && next.start === last.end && last.start < last.end && next.start < next.end;
  return next.name === last.name && next.file === last.file && (isSamePlace || follows);
}
