import { textAt, type Range } from "../base/range";
import { words } from "./words";

const SEGMENTER = new Intl.Segmenter("en", { granularity: "sentence" });
/** A title or an initial, after which the segmenter would end a sentence. */
const ABBREVIATION = /(?:\b(?:Mrs?|Ms|Dr|Prof|St|vs)|(?<![\p{L}\d])\p{Lu})\. ?$/u;
const CLAUSE_BREAK = /[,;，；]\s*(?=\D)|\s[—–]\s|\s(?=(?:but|although|though|while|whereas|because|which|who)\s)/giu;

/** Without the white space around them. A line break always ends one. */
export function sentences(text: string, within: Range): Range[] {
  const found: Range[] = [];
  let start = within.start;
  for (const { segment, index } of SEGMENTER.segment(textAt(text, within))) {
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

export interface Clause extends Range {
  /** It, and the comma or space that joins it to the rest of its sentence. */
  readonly withJoint: Range;
}

/** None where the sentence is a single clause. */
export function clauses(text: string, sentence: Range): Clause[] {
  const body = textAt(text, sentence).replace(/[.!?。！？]+$/, "");
  const breaks = [...body.matchAll(CLAUSE_BREAK)].map(({ 0: joint, index }) => ({
    start: sentence.start + index,
    end: sentence.start + index + joint.length,
  }));
  if (breaks.length === 0) return [];
  return [undefined, ...breaks].flatMap((before, i) => {
    const range = { start: before?.end ?? sentence.start, end: breaks.at(i)?.start ?? sentence.start + body.length };
    const withJoint = before ? { start: before.start, end: range.end } : { start: range.start, end: breaks[0].end };
    return words(text, range).length >= 2 ? { ...range, withJoint } : [];
  });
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
