/** Finds amounts and dates that are written in another form than the expected one. */
import type { Range } from "../../base/range";
import { fold } from "../../request/words";
import { currenciesNamed, monthsNamed, scaleAbbreviation, scaleWord, withAsciiDigits } from "./locales";
import { scaled, termsOf, type Term } from "./terms";

/** Its readings are canonical texts, such as "USD 40" or "2031-4-9". */
interface Value extends Range {
  readonly sure: readonly string[];
  /** What it may mean too: "4/9/2031" is either of two days, and "$40" may be written as a bare 40. */
  readonly possible: readonly string[];
}

/** Where `text` gives the value of `phrase`, if that phrase is one amount or date and nothing else. */
export function sameValuesIn(phrase: string, text: string, terms = termsOf(text)): (Range & { doubtful: boolean })[] {
  const own = /\p{Nd}/u.test(phrase) ? termsOf(phrase) : [];
  if (own.length === 0) return [];
  return [datesIn, amountsIn].flatMap((valuesIn) => {
    const wanted = valuesIn(phrase, own).find(({ start, end }) => own.every((t) => t.start >= start && t.end <= end));
    if (!wanted) return [];
    const share = (a: readonly string[], b: readonly string[]): boolean => a.some((reading) => b.includes(reading));
    return valuesIn(text, terms).flatMap(({ start, end, sure, possible }) => {
      const doubtful = !share(sure, wanted.sure);
      const [given, asked] = [sure[0] ? sure : possible, wanted.sure[0] ? wanted.sure : wanted.possible];
      return !doubtful || share(given, wanted.possible) || share(possible, asked) ? { start, end, doubtful } : [];
    });
  });
}

/** Whether a term that follows a number may be its scale, or may be a unit or another word: "K", "Mio", "mil". */
export function mayBeScale(term: Term | undefined): boolean {
  if (!term) return false;
  // "bn" is written for "Bn", but a single small letter is more often a unit, as in "5 m".
  const capitalized = term.text.replace(/^.(?=.)/, (first) => first.toUpperCase());
  return [...[term.written, capitalized].flatMap(scaleAbbreviation), ...scaleWord(term.text)].length > 0;
}

function amountsIn(_: string, terms: readonly Term[]): Value[] {
  return terms.flatMap(({ isNumber, text, written, start, end }, i): Value[] => {
    if (!isNumber) return [];
    if (mayBeScale(terms[i + 1]))
      return [{ start, end: terms[i + 1].end, sure: [], possible: [3, 6, 9, 12].map((power) => scaled(text, power)) }];
    // A currency is one term before the number, or a name of up to three terms after it.
    const beside = [terms.slice(Math.max(0, i - 1), i), ...[3, 2, 1].map((count) => terms.slice(i + 1, i + 1 + count))];
    const name = beside.find((some) => currenciesOf(some).length > 0);
    if (name) {
      const range = { start: Math.min(start, name[0].start), end: Math.max(end, name[name.length - 1].end) };
      return [{ ...range, sure: currenciesOf(name).map((code) => `${code} ${text}`), possible: [text] }];
    }
    const [above, below] = text.split("/").map(Number);
    const grouped = /^-?[1-9]\d{0,2}(?:\.\d{3})+$/.test(written) ? [written.replaceAll(".", "")] : [];
    return [{ start, end, sure: [text], possible: below ? [String(above / below)] : grouped }];
  });
}

function currenciesOf(terms: readonly Term[]): string[] {
  const name = terms.map(({ text }) => text).join("");
  if (name === "" || terms.some(({ isNumber }) => isNumber)) return [];
  return [name, name.replace(/s$/, ""), ...(terms.length === 1 ? [terms[0].written] : [])].flatMap(currenciesNamed);
}

const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|er|º)?(?![\p{L}\d])`;
const MONTH = String.raw`(?<month>[\p{L}\p{M}]{3,12})(?![\p{L}\p{M}])`;
const YEAR = String.raw`(?:\.?,?[ -](?:de )?(?<year>\d{4}))?`;
const DATES = [
  String.raw`(?<year>\d{4})[-/.年년] ?(?<month>\d\d?)[-/.月월] ?(?<day>\d\d?)[日일]?`,
  String.raw`(?<day>\d\d?)[-/.](?<month>\d\d?)[-/.](?<year>\d{4})(?<eitherOrder>)`,
  String.raw`${DAY}\.?[ -](?:of |de )?${MONTH}${YEAR}`,
  String.raw`(?<!\p{L})${MONTH}\.? (?:the )?${DAY}${YEAR}`,
].map((source) => String.raw`(?<!\d)${source}(?!\d)`);

function datesIn(text: string): Value[] {
  const plain = withAsciiDigits(text);
  const matches = DATES.flatMap((source) => [...plain.matchAll(new RegExp(source, "gu"))]);
  return matches.flatMap(({ 0: written, index: start, groups = {} }): Value[] => {
    const range = { start, end: start + written.length };
    const [day, year] = [Number(groups.day), groups.year ?? ""];
    const month = Number(groups.month) || monthsNamed(fold(groups.month)).at(0);
    if (!month) return [];
    const [date, swapped] = [`${year}-${month}-${day}`, `${year}-${day}-${month}`];
    if (groups.eitherOrder !== undefined && day !== month && day <= 12 && month <= 12)
      return [{ ...range, sure: [`${day}/${month}/${year}`], possible: [date, swapped] }];
    return [{ ...range, sure: [month > 12 ? swapped : date], possible: [`-${month}-${day}`] }];
  });
}
