import type { Range } from "../../base/range";
import { fold } from "../../request/words";

/** A word, a number or a symbol, in the form in which answers are compared. */
export interface Term extends Range {
  readonly text: string;
  readonly isNumber: boolean;
}

const UNSPACED = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]`;
const LETTERS = String.raw`(?:(?!${UNSPACED})[\p{L}\p{M}\p{N}])+`;
const MARKUP = String.raw`\\(?:boxed|text(?:bf|it)?|math(?:rm|bf))\b|</?[a-z_]+>`;
const FIGURE = [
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
/** People leave these off a number that they expect. */
const TACIT_UNIT = /[\p{Sc}%] | [\p{Sc}%]/gu;

/** Articles and punctuation are left out, unless there is nothing else: "A" is an answer too. */
export function termsOf(text: string): Term[] {
  const terms = [...text.matchAll(TERM)].flatMap(({ 0: written, index: start, groups = {} }): Term[] => {
    const range = { start, end: start + written.length };
    if (groups.markup) return [];
    if (!groups.figure)
      return [{ ...range, text: fold(written).replace(groups.initials ? /\./g : /['’]/g, ""), isNumber: false }];
    const number = { ...range, text: canonical(groups.figure, /[-−]/.test(groups.sign ?? "")), isNumber: true };
    return groups.currency ? [{ ...range, text: groups.currency, isNumber: false }, number] : [number];
  });
  const content = terms.filter(({ text }) => !ARTICLES.has(text));
  return content.length > 0 ? content : terms;
}

/** Works on digits, because a long number does not survive being a float. A comma before three digits marks thousands. */
function canonical(figure: string, isNegative: boolean): string {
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
  const [one, other] = [normalize(a), normalize(b)];
  const unhyphenated = (text: string): string => normalize(text.replace(/(?<=\p{L})-(?=\p{L})/gu, ""));
  return (
    one === other ||
    one.replace(TACIT_UNIT, "") === other ||
    one === other.replace(TACIT_UNIT, "") ||
    unhyphenated(a) === unhyphenated(b)
  );
}

const NUMBER_WORDS =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen twenty";
const SYNONYMS = new Map([
  ...NUMBER_WORDS.split(" ").map((word, value) => [word, String(value)] as const),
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
  return sameWording(a, b) || (one !== "" && one === other);
}
