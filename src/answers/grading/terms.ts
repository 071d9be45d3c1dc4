import type { Range } from "../../base/range";
import { fold, foldTurkish } from "../../request/words";
import { scaleAbbreviation, scaleWord, withAsciiDigits } from "./locales";

/** A word, a number or a symbol, in the form in which answers are compared. */
export interface Term extends Range {
  readonly text: string;
  /** As the text spells it, but with ASCII digits. */
  readonly written: string;
  readonly isNumber: boolean;
}

const UNSPACED = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]`;
const LETTERS = String.raw`(?:(?!${UNSPACED})[\p{L}\p{M}\p{N}])+`;
const MARKUP = String.raw`\\(?:boxed|text(?:bf|it)?|math(?:rm|bf)|left|right)\b|</?[a-z_]+>`;
const FIGURE = [
  String.raw`\\[dt]?frac(?:\{\d+\}\{\d+\}|\d\d)`,
  String.raw`(?<!\d[ \u00a0\u202f])[1-9]\d{0,2}(?:(?:[ \u00a0\u2009\u202f]|\\,|\{,\})\d{3}){1,6}(?:[.,]\d+)?(?!\d)`,
  String.raw`\d{1,3}(?:,\d{3})+(?:\.\d+)?(?!\d)`,
  String.raw`\d{1,3}(?:\.\d{3})+,\d+`,
  String.raw`\d+(?:[.:/]\d+)+`,
  String.raw`(?<!\d,)\d+,\d+(?!,?\d)`,
  String.raw`\d+`,
  String.raw`(?<![\p{L}.])\.\d+`,
].join("|");
const TERM = new RegExp(
  [
    `(?<markup>${MARKUP})`,
    String.raw`(?<sign>(?<![\p{L}\p{N}])[-−+])?(?<currency>\p{Sc})?(?<figure>${FIGURE})`,
    UNSPACED,
    String.raw`(?<initials>(?:\p{L}\.)+\p{L}(?!\p{L})\.?)`,
    // The ends of C++, C# and the blood group A-.
    String.raw`\p{Lu}-(?![-\p{L}\p{N}])|${LETTERS}(?:['’.&@]${LETTERS})*(?:[+#]+(?![\p{L}\p{N}]))?`,
    String.raw`(?![\x60|~])[\p{S}%/&]|(?<=\d ?)\*(?= ?\d)`,
  ].join("|"),
  "gu",
);
const ARTICLES = new Set(["a", "an", "the"]);
/** The letter that ends "gate A". Terms leave it out, because in a sentence it cannot be told from the article. */
export const FINAL_A = /[\p{L}\d][ _-]a\W*$/iu;
/** People leave these off a number that they expect. */
const TACIT_UNIT = /[\p{Sc}%] | [\p{Sc}%]/gu;

/** Articles and punctuation are left out, unless there is nothing else: "A" is an answer too. */
export function termsOf(text: string): Term[] {
  const terms: Term[] = [];
  for (const { 0: written, index: start, groups = {} } of withAsciiDigits(text).matchAll(TERM)) {
    const termOf = (text: string, isNumber = false): Term => ({
      start,
      end: start + written.length,
      text,
      written,
      isNumber,
    });
    if (groups.currency) terms.push(termOf(groups.currency));
    if (groups.figure) terms.push(termOf(canonical(groups.figure, /[-−]/.test(groups.sign ?? "")), true));
    else if (!groups.markup) {
      const word = termOf(fold(written).replace(groups.initials ? /\./g : /['’]|^[dt](?=frac$)/g, ""));
      const number = withScale(terms.at(-1), word, text) ?? withOnes(terms.at(-1), word, text);
      if (number) terms.pop();
      terms.push(number ?? word);
    }
  }
  // The letter of "12A" or "A-1001" is no article.
  const isLetter = ({ start, end }: Term): boolean =>
    end === start + 1 && /\d-?a|a[-_/]\d/i.test(text.slice(Math.max(0, start - 2), end + 2));
  const content = terms.filter((term) => !ARTICLES.has(term.text) || isLetter(term));
  return content.length > 0 ? content : terms;
}

/** Joins a number and the word after it into one number, if that word is surely a scale: "2.5 million", "3万", "$4M". */
function withScale(number: Term | undefined, word: Term, text: string): Term | undefined {
  if (!number || word.start > number.end + 1 || !/^-?\d+(?:\.\d+)?$/.test(senseOf(number))) return undefined;
  const gap = text.slice(number.end, word.start);
  // Short words are also units or other words ("5 mil", "300 K"), unless they are one letter on an amount of money.
  const letter = gap === "" && /\p{Sc}/u.test(number.written) ? word.text.toUpperCase() : undefined;
  const [power] = /^[a-z]{1,3}$/.test(word.text) ? (letter ? scaleAbbreviation(letter) : []) : scaleWord(word.text);
  if (!power || gap.trim() !== "") return undefined;
  return { ...number, end: word.end, text: scaled(senseOf(number), power), isNumber: true };
}

/** Joins "forty-two" into one term, so that it gives neither 40 nor 2. */
function withOnes(tens: Term | undefined, word: Term, text: string): Term | undefined {
  if (
    !tens ||
    tens.isNumber ||
    !/^[2-9]0[ -][1-9]$/.test(senseOf(tens) + text.slice(tens.end, word.start) + senseOf(word))
  )
    return undefined;
  return { ...tens, end: word.end, text: senseOf(tens)[0] + senseOf(word) };
}

/** Multiplies a number's canonical text by a power of ten. */
export function scaled(number: string, power: number): string {
  const [whole, fraction = ""] = number.replace("-", "").split(".");
  const digits = fraction.padEnd(power + 1, "0");
  return canonical(`${whole}${digits.slice(0, power)}.${digits.slice(power)}`, number.startsWith("-"));
}

/** Works on digits, because a long number does not survive being a float. A comma before three digits marks thousands. */
function canonical(written: string, isNegative: boolean): string {
  const figure = written.replace(/\\\w?frac(?:\{(\d+)\}\{(\d+)\}|(\d)(\d))/, "$1$3/$2$4").replace(/\s|\\,|\{,\}/g, "");
  const hasThousands = /^[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?$/.test(figure);
  const plain = hasThousands ? figure.replaceAll(",", "") : figure.replace(/\.(?=.*,)/g, "").replace(",", ".");
  const [, whole, fraction = ""] = /^(\d*)(?:\.(\d+))?$/.exec(plain) ?? [];
  const digits =
    whole === undefined
      ? plain.replace(/^0(?=\d)/, "")
      : `${whole.replace(/^0+/, "") || "0"}.${fraction}`.replace(/\.?0*$/, "");
  return isNegative && digits !== "0" ? `-${digits}` : digits;
}

export function normalize(text: string): string {
  return (
    termsOf(text)
      .map((term) => term.text)
      .join(" ") || fold(text)
  );
}

/** Whether two texts are spellings of one: the same apart from case, articles, punctuation and a number's format. */
export function sameWording(a: string, b: string): boolean {
  if (FINAL_A.test(a) !== FINAL_A.test(b))
    return normalize(a.replace(/[ _-]/g, "")) === normalize(b.replace(/[ _-]/g, ""));
  const [one, other] = [normalize(a), normalize(b)];
  const unhyphenated = (text: string): string => normalize(text.replace(/(?<=\p{L})-(?=\p{L})/gu, ""));
  return (
    one === other ||
    one.replace(TACIT_UNIT, "") === other ||
    one === other.replace(TACIT_UNIT, "") ||
    unhyphenated(a) === unhyphenated(b) ||
    (/[İı]/.test(a + b) && normalize(foldTurkish(a)) === normalize(foldTurkish(b)))
  );
}

const NUMBER_WORDS =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen twenty";
const SYNONYMS = new Map([
  ...NUMBER_WORDS.split(" ").map((word, value) => [word, String(value)] as const),
  ..."thirty forty fifty sixty seventy eighty ninety".split(" ").map((word, i) => [word, `${i + 3}0`] as const),
  ["true", "yes"],
  ["false", "no"],
  ["percent", "%"],
]);

/** One form for the terms that always mean the same. */
export function senseOf({ text }: Term): string {
  return SYNONYMS.get(text) ?? text;
}

/** As `sameWording`, and also "yes" for "true" and "seven" for 7. */
export function sameValue(a: string, b: string): boolean {
  const [one, other] = [a, b].map((text) => termsOf(text).map(senseOf).join(" "));
  return sameWording(a, b) || (one !== "" && one === other && FINAL_A.test(a) === FINAL_A.test(b));
}
