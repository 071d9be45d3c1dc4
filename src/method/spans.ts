import { InputError } from "../errors";
import { fold } from "./grading/terms";
import type { EncodedPrompt, Variant } from "./language-model";
import type { Prompt } from "./prompt";
import { overlap, textAt, type Range } from "./range";

const WORD = /[\p{L}\p{M}\p{Nd}_]+(?:['’-][\p{L}\p{M}\p{Nd}_]+)*/gu;
const UNSPACED_SCRIPT = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** A mark alone, such as the selector after an emoji, is no word. */
const HAS_BASE = /[^\p{M}]/u;

const segmenter = new Intl.Segmenter("en", { granularity: "word" });

export function words(text: string, within: Range = { start: 0, end: text.length }): Range[] {
  return [...textAt(text, within).matchAll(WORD)].flatMap(({ 0: run, index }) => {
    const pieces = UNSPACED_SCRIPT.test(run) ? [...segmenter.segment(run)] : [{ segment: run, index: 0 }];
    return pieces
      .filter(({ segment }) => HAS_BASE.test(segment) && !/^['’-]$/.test(segment))
      .map(({ segment, index: offset }) => {
        const start = within.start + index + offset;
        return { start, end: start + segment.length };
      });
  });
}

export function foldedWords(text: string): string[] {
  return words(text).map((word) => fold(textAt(text, word)));
}

/** They share a span with a keyword by the accident of pairing. Negations are not among them. */
const FILLERS = new Set(
  "a an the of in on at to for by with from as and or is are was were be it its this that they".split(" "),
);

export function keywordsOf(text: string): string[] {
  return foldedWords(text).filter((word) => !FILLERS.has(word));
}

/** Pairs the words of each part of the focus, from left to right. */
export function spans({ text, focus }: Prompt): Range[] {
  return focus.flatMap((part) =>
    words(text, part).flatMap((word, i, all) =>
      i % 2 === 0 ? { start: word.start, end: (all[i + 1] ?? word).end } : [],
    ),
  );
}

/** The tokens that overlap the span, less white space at its front. */
export function tokensOf(span: Range, { ranges, blank }: EncodedPrompt): Variant {
  const tokens: number[] = [];
  ranges.forEach((range, index) => range && overlap(range, span) && tokens.push(index));
  const first = tokens.findIndex((index) => !blank[index]);
  return first < 0 ? [] : tokens.slice(first);
}

/** Cheap enough to call before a model is loaded. */
export function requireWords(prompt: Prompt): void {
  if (spans(prompt).length > 0) return;
  throw new InputError(
    "The prompt has no words to perturb. Select text that holds words, other than the list of options.",
  );
}
