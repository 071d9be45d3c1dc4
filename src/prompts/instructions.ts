import { textAt, type Change, type Range } from "../base/range";
import { CALL } from "../report/vocabulary";
import { deletion } from "../request/deletion";
import { blocksOf, makePrompt, type Prompt } from "../request/prompt";
import { sentences } from "../request/sentences";
import { words } from "../request/words";
import { placeOf, sourceOf, type FoundPrompt } from "./found";
import { textOf, type Place } from "./glyphs";

/** A sentence or list item of a template's own text. Its range is in the rendered prompt. */
export interface Instruction extends Range {
  readonly place: Place;
  /** Whether a placeholder stands inside it. */
  readonly holdsValue: boolean;
}

/** With fewer words, what stands before a colon only labels a value, as "Question:" does. Beside one, two are enough. */
const LEAST_WORDS = 3;
const VALUE = "\u01c0";

export function keyOfPlace({ start, end, file = "" }: Place): string {
  return `${start}:${end}:${file}`;
}

/**
 * Values are masked by a letter that has no case, so that every case of a template has the same instructions.
 * `withMaterial` keeps a value that follows a colon in its sentence.
 */
export function instructionsOf(found: FoundPrompt, { withMaterial = false } = {}): Instruction[] {
  const masked = textOf(found.glyphs.map((glyph) => (glyph.name === undefined ? glyph : { ...glyph, unit: VALUE })));
  // What follows a colon is material, and a capital after a value begins a sentence.
  const material = new RegExp(`(?<=: *["'\`]?)${VALUE}+|(?<=${VALUE}) (?=\\p{Lu})`, "gu");
  const text = masked.replace(material, (value) => (withMaterial && value !== " " ? value : "\n".repeat(value.length)));
  const blocks = blocksOf(makePrompt(sourceOf(found))).filter(({ role }) => role !== CALL);
  return blocks
    .flatMap((block) => sentences(text, block))
    .flatMap((sentence) => {
      const said = textAt(text, sentence);
      const holdsValue = said.includes(VALUE);
      const least = /:\W*$/.test(said) ? LEAST_WORDS : holdsValue ? LEAST_WORDS - 1 : 1;
      const isSentence = words(said.replaceAll(VALUE, " ")).length >= least;
      return isSentence ? { ...sentence, holdsValue, place: placeOf(found, sentence) } : [];
    });
}

/** Takes an instruction out of the prompt, with its line where it has one to itself. */
export function removalOf(prompt: Prompt, range: Range): Change {
  const change = deletion(prompt, range);
  const { text } = prompt;
  const block = blocksOf(prompt).find(({ start, end }) => start <= range.start && range.end <= end) ?? range;
  const lead = /(?<=^|\n)[ \t]*(?:\d+[.)] *)?$/.exec(text.slice(block.start, change.start))?.[0];
  if (lead === undefined || (change.end < block.end && text[change.end] !== "\n")) return change;
  const start = change.start - lead.length;
  return change.end < block.end
    ? { ...change, start, end: change.end + 1 }
    : { ...change, start: Math.max(block.start, start - 1) };
}
