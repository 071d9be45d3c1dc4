import { textAt, type Range } from "../base/range";
import { words } from "./words";

/** Made when it is first used, since that takes long enough to slow the extension's activation. */
let segmenter: Intl.Segmenter | undefined;
/** A title or an initial, after which the segmenter would end a sentence. */
const ABBREVIATION = /(?:\b(?:Mrs?|Ms|Dr|Prof|St|vs)|(?<![\p{L}\d])\p{Lu})\. ?$/u;

/** Without the white space around them. A line break always ends one. */
export function sentences(text: string, within: Range): Range[] {
  const found: Range[] = [];
  let start = within.start;
  segmenter ??= new Intl.Segmenter("en", { granularity: "sentence" });
  for (const { segment, index } of segmenter.segment(textAt(text, within))) {
    const end = within.start + index + segment.length;
    if (end < within.end && ABBREVIATION.test(segment)) continue;
    const sentence = text.slice(start, end);
    if (words(sentence).length > 0)
      found.push({ start: start + sentence.search(/\S/), end: start + sentence.trimEnd().length });
    start = end;
  }
  return found;
}

export function isQuestion(text: string, sentence: Range): boolean {
  return /[?？]\p{P}*$/u.test(textAt(text, sentence));
}

const BARE_WORDS = 12;
const SENTENCE_WORDS = 4;

/** Whether it is a word, a name or a phrase, and not a sentence. */
export function isBare(text: string): boolean {
  if (text.length > 40 * BARE_WORDS) return false;
  const { length } = words(text);
  const hasSentence = /(?<!\b(?:\p{Lu}|Inc|Ltd|Co|Jr|Sr|St|Mrs?|Dr|vs))[.!?。！？]["'”*)]*(?:\s|$)|\n/u.test(text);
  return length < SENTENCE_WORDS || (length <= BARE_WORDS && !hasSentence);
}
