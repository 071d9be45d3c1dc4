import { textAt } from "../../base/range";
import { originOf, sourceRanges, trim, type Glyph, type Glyphs } from "../../prompts/glyphs";
import { wholeRemoval } from "../../prompts/removal";
import type { SourceChange } from "../../prompts/spellings";
import { isReplacement, type Replacement, type RequestEdit } from "../../request/edits";
import type { Alignment } from "./align";

/** Text that no language or template needs escaped. */
const PLAIN = /^[\p{L}\p{N} .,;?!()-]*$/u;
/** What is left of a line whose literal has lost all its text. */
const EMPTY_LINE = /^[ \t]*(?:[fr]?(["'`])(?:\\n| )*\1[ ,+]*)?\r?$/i;

/**
 * Writes edits of a call into the files that it was aligned with. No renderer can check the result, so only what is
 * safe in any language is written: text within a literal is deleted, or plain words are added. Gives nothing otherwise.
 */
export function editAligned(
  alignment: Alignment,
  edits: readonly RequestEdit[],
  sourceOf: (file?: string) => string,
): SourceChange[] | undefined {
  const changes = edits.map((edit) => (isReplacement(edit) ? changesFor(edit, alignment, sourceOf) : undefined));
  if (changes.includes(undefined)) return undefined;
  // A literal that the call holds twice is changed once.
  const all = [...new Map(changes.flatMap((own) => own ?? []).map((one) => [JSON.stringify(one), one])).values()];
  const crosses = (a: SourceChange, b: SourceChange): boolean =>
    a !== b && a.file === b.file && a.start < b.end && b.start < a.end;
  return all.some((one) => all.some((other) => crosses(one, other))) ? undefined : all;
}

function changesFor(
  { start, end, text }: Replacement,
  alignment: Alignment,
  sourceOf: (file?: string) => string,
): SourceChange[] | undefined {
  const { glyphs } = alignment;
  const gone = glyphs.slice(start, end);
  const anchor: Glyph | undefined = start < end ? trim(gone)[0] : glyphs[start - 1];
  const near = start < end ? { start, end } : { start: Math.max(0, start - 12), end };
  if (!anchor?.file || !PLAIN.test(text) || alignment.rivalsOf(near).length > 0) return undefined;
  if (!trim(gone).every((glyph) => /\s/.test(glyph.unit) || isSafelyGone(glyph, anchor, sourceOf))) return undefined;
  if (start === end)
    return anchor.name === undefined ? [{ start: anchor.end, end: anchor.end, file: anchor.file, text }] : undefined;

  const own = gone.filter(({ file, name, unit }) => file === anchor.file && (name === undefined || /\S/.test(unit)));
  const line = text === "" ? lineOf(own, sourceOf) : undefined;
  return line ? [line] : sourceRanges(own).map((range, i) => ({ ...range, text: i === 0 ? text : "" }));
}

/** A placeholder goes with its sentence only where the template fills it by name. */
function isSafelyGone(glyph: Glyph, anchor: Glyph, sourceOf: (file?: string) => string): boolean {
  const isNamed = (): boolean => /^[$#]?\{+\s*[\p{L}_]/u.test(textAt(sourceOf(glyph.file), glyph));
  return glyph.file === anchor.file && (glyph.name === undefined || isNamed());
}

/** The whole line, where nothing else would be left on it. */
function lineOf(gone: Glyphs, sourceOf: (file?: string) => string): SourceChange | undefined {
  const [{ start, end, file }, ranges] = [originOf(trim(gone)), sourceRanges(trim(gone))];
  const source = sourceOf(file);
  const rest = source.slice(source.lastIndexOf("\n", start) + 1, start) + source.slice(end).split("\n", 1)[0];
  // A line break that a join has put there has no range, and marks the literal as an item of a joined list.
  const hasJoin = gone.some((glyph) => glyph.start === glyph.end);
  const withJoin = hasJoin ? [...gone, { unit: "\n", start: source.length, end: source.length + 1, file }] : gone;
  const whole = ranges.length === 1 && EMPTY_LINE.test(rest) ? wholeRemoval(withJoin, sourceOf) : undefined;
  return whole && { ...whole, text: "" };
}
