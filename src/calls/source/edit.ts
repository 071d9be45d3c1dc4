import { changeText, textAt } from "../../base/range";
import { originOf, sourceRanges, trim, type Glyph, type Glyphs } from "../../prompts/glyphs";
import { wholeRemoval } from "../../prompts/removal";
import type { SourceChange } from "../../prompts/spellings";
import { isReplacement, type Replacement, type RequestEdit } from "../../request/edits";
import type { Alignment } from "./align";
import { staysSound } from "./sound";

type SourceOf = (file?: string) => string;

/** Text that no language or template needs escaped. */
const PLAIN = /^[\p{L}\p{N} .,;?!()-]*$/u;
const WORDY = /[\p{L}\p{N}]/u;
/** What is left of a line whose literal has lost all its text. */
const EMPTY_LINE = /^[ \t]*(?:[fr]?(["'`])(?:\\n| )*\1[ ,+]*)?\r?$/i;
const EMPTY_ITEM = /^[ \t]*- +(?:""|'')?\r?$/;

/**
 * Writes edits of a call into the files that it was aligned with. No renderer can check the result, so text within a
 * literal is only deleted, or plain words are added, and the file must parse as it did. Gives nothing otherwise.
 */
export async function editAligned(
  alignment: Alignment,
  edits: readonly RequestEdit[],
  sourceOf: SourceOf,
): Promise<SourceChange[] | undefined> {
  const all: SourceChange[] = [];
  for (const edit of edits) {
    const way = await firstSound(isReplacement(edit) ? waysToWrite(edit, alignment, sourceOf) : [], all, sourceOf);
    if (!way) return undefined;
    all.push(...way);
  }
  return all;
}

async function firstSound(
  ways: readonly SourceChange[][],
  earlier: readonly SourceChange[],
  sourceOf: SourceOf,
): Promise<SourceChange[] | undefined> {
  for (const way of ways) {
    const { file = "" } = way[0];
    const others = earlier.filter((one) => one.file === file);
    // A literal that the call holds twice is changed once.
    const fresh = way.filter((one) => !others.some((other) => JSON.stringify(other) === JSON.stringify(one)));
    const crosses = fresh.some((one) => others.some((other) => one.start < other.end && other.start < one.end));
    if (!crosses && (await staysSound(file, sourceOf(file), changeText(sourceOf(file), [...others, ...fresh]))))
      return fresh;
  }
  return undefined;
}

/** The tidiest first. */
function waysToWrite(
  { start, end, text, from }: Replacement,
  alignment: Alignment,
  sourceOf: SourceOf,
): SourceChange[][] {
  // One call's values must never be copied into the template.
  const copied = from ? alignment.glyphs.slice(from.start, from.end) : [];
  if (copied.some(({ unit, file, name }) => WORDY.test(unit) && (!file || name !== undefined))) return [];
  const gone = alignment.glyphs.slice(start, end);
  const anchor = start < end ? gone.find(({ unit }) => WORDY.test(unit)) : alignment.glyphs.at(start - 1);
  const near = start < end ? { start, end } : { start: Math.max(0, start - 12), end };
  if (!anchor?.file || !PLAIN.test(text) || alignment.rivalsOf(near).length > 0) return [];
  const { file } = anchor;
  if (start === end) return anchor.name === undefined ? [[{ start: anchor.end, end: anchor.end, file, text }]] : [];

  const written = trim(gone.filter((glyph) => glyph.file === file));
  const isKnown = (glyph: Glyph): boolean =>
    glyph.file === file && (glyph.name === undefined || isNamed(glyph, sourceOf));
  if (!gone.every((glyph) => !WORDY.test(glyph.unit) || isKnown(glyph))) return [];
  const lines = text === "" ? wholeLines(written, gone, sourceOf) : [];
  // A mark that the program adds, as a bullet before each item of a list, goes only if the item does.
  if (!gone.every((glyph) => /\s/.test(glyph.unit) || isKnown(glyph))) return lines;
  const ranges = withSpaces(written, gone, sourceOf(file));
  const replaced = (by: string): SourceChange[] => ranges.map((range, i) => ({ ...range, text: i === 0 ? by : "" }));
  // A value of YAML that has no quotes would be null without its text.
  return [...lines, replaced(text), ...(/\.ya?ml$/i.test(file) && text === "" ? [replaced('""')] : [])];
}

/** A placeholder goes with its sentence only where the template fills it by name. */
function isNamed(glyph: Glyph, sourceOf: SourceOf): boolean {
  return /^[$#]?\{+\s*[\p{L}_]/u.test(textAt(sourceOf(glyph.file), glyph));
}

/** The words' own source, with the spaces that touch it there. Any other space may be the file's syntax. */
function withSpaces(words: Glyphs, gone: Glyphs, source: string): Omit<SourceChange, "text">[] {
  const whole = originOf(words);
  const literal = gone.filter(({ file, name, unit }) => file === whole.file && (name === undefined || /\S/.test(unit)));
  const ranges = sourceRanges(literal).filter(({ start, end }) => start < whole.end && whole.start < end);
  const [first, last] = [ranges[0], ranges[ranges.length - 1]];
  // A quotation mark of the text must not run into those that close the literal.
  const joinsQuotes = first.start < whole.start && /^(["'`])\1$/.test(source[first.start - 1] + source[last.end]);
  return joinsQuotes ? ranges.with(0, { ...first, start: whole.start }) : ranges;
}

/** The whole line, where nothing else would be left on it. */
function wholeLines(words: Glyphs, gone: Glyphs, sourceOf: SourceOf): SourceChange[][] {
  const { start, end, file } = originOf(words);
  const source = sourceOf(file);
  const [lineStart, after] = [source.lastIndexOf("\n", start) + 1, source.slice(end).split("\n", 1)[0]];
  const rest = source.slice(lineStart, start) + after;
  if (sourceRanges(words).length > 1) return [];
  if (/\.ya?ml$/i.test(file ?? "") && EMPTY_ITEM.test(rest))
    return [[{ start: lineStart, end: Math.min(source.length, end + after.length + 1), file, text: "" }]];
  // A line break that no file spells marks the literal as an item of a joined list.
  const isJoined = gone.some((glyph) => glyph.start === glyph.end);
  const withJoin = isJoined
    ? [...words, { unit: "\n", start: source.length + 1, end: source.length + 2, file }]
    : words;
  const whole = EMPTY_LINE.test(rest) ? wholeRemoval(withJoin, sourceOf) : undefined;
  return whole ? [[{ ...whole, text: "" }]] : [];
}
