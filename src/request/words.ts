import { textAt, type Range } from "../base/range";

const WORD = /[\p{L}\p{M}\p{Nd}_]+(?:['’-][\p{L}\p{M}\p{Nd}_]+)*/gu;
const UNSPACED_SCRIPT = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** A mark alone, such as the selector after an emoji, is no word. */
const HAS_BASE = /[^\p{M}]/u;

/** Made when it is first used, since that takes long enough to slow the extension's activation. */
let segmenter: Intl.Segmenter | undefined;

export function words(text: string, within: Range = { start: 0, end: text.length }): Range[] {
  return [...textAt(text, within).matchAll(WORD)].flatMap(({ 0: run, index }) => {
    segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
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

/** Stop words. They are left out of a culprit's keywords. Negations are not among them. */
const STOP_WORDS = new Set(
  "a an the of in on at to for by with from as and or is are was were be it its this that they".split(" "),
);

export function keywordsOf(text: string): string[] {
  return foldedWords(text).filter((word) => !STOP_WORDS.has(word));
}

/** Without the differences of case and spacing. */
export function fold(text: string): string {
  return text.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");
}

/** Turkish pairs İ with i and I with ı, so `fold` alone misses texts that differ only in case. */
export function foldTurkish(text: string): string {
  return fold(/[Iİ]/.test(text) ? text.toLocaleLowerCase("tr") : text);
}

const NEGATION = /^(?:not|never|nor|without|neither|no|none|nobody|nothing|cannot|\p{L}+n['’]t)$/iu;

export function negations(text: string, within?: Range): Range[] {
  return words(text, within).filter((word) => NEGATION.test(textAt(text, word)));
}

/** The longest run of words that do not repeat the question. */
export function newWords(text: string, within: Range, question: string): Range | undefined {
  const asked = new Set(keywordsOf(question));
  const runs: Range[][] = [[]];
  for (const word of words(text, within)) {
    const [keyword] = keywordsOf(textAt(text, word));
    if (asked.has(keyword)) runs.push([]);
    else if (keyword) runs[runs.length - 1].push(word);
  }
  const longest = runs.reduce((a, b) => (b.length >= a.length ? b : a));
  return longest.length > 0 ? { start: longest[0].start, end: longest[longest.length - 1].end } : undefined;
}
