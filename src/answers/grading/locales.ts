/** How languages write digits, scales, months and currencies. Each table is derived from `Intl` on its first use. */
import { fold } from "../../request/words";

/** Where two languages give one word different meanings, as with "billion", the earlier language decides. */
const LANGUAGES = "en zh zh-Hant hi es fr ar pt ru de ja ko it tr nl pl id".split(" ");

function table<T>(entries: () => (readonly [string, T])[]): (key: string) => readonly T[] {
  let map: Map<string, T[]> | undefined;
  return (key) => {
    map ??= entries().reduce(
      (all, [name, one]) => all.set(name, [...(all.get(name) ?? []), one]),
      new Map<string, T[]>(),
    );
    return map.get(key) ?? [];
  };
}

function part(parts: readonly { type: string; value: string }[], wanted: string): string {
  return parts.flatMap(({ type, value }) => (type === wanted ? value : [])).join("");
}

const asciiOf = table(() =>
  Intl.supportedValuesOf("numberingSystem").flatMap((numberingSystem) => {
    const written = new Intl.NumberFormat("en", { numberingSystem }).format(1234567890.5);
    return [...written].map((character, i) => [character, "1,234,567,890.5"[i]] as const);
  }),
);

/** Rewrites the digits of any script, and the separators between them, in ASCII. Offsets stay valid. */
export function withAsciiDigits(text: string): string {
  return text.replace(/(?![0-9])\p{Nd}(?:\P{L}?\p{Nd})*/gu, (figure) =>
    figure.replace(
      /[^ -~]/g,
      (character) => asciiOf(character)[0] ?? (/[．，]/.test(character) ? fold(character) : character),
    ),
  );
}

function scales(compactDisplay: "long" | "short"): (readonly [string, number])[] {
  return LANGUAGES.flatMap((language) => {
    const format = new Intl.NumberFormat(language, { notation: "compact", compactDisplay, numberingSystem: "latn" });
    // 1, 2 and 5 bring out a language's plural forms.
    return [3, 4, 5, 6, 7, 8, 9, 12].flatMap((power) =>
      [1, 2, 5].map((digit) => {
        const parts = format.formatToParts(digit * 10 ** power);
        return [part(parts, "compact").replace(".", ""), power + 1 - part(parts, "integer").length] as const;
      }),
    );
  });
}

/** The powers of ten that a folded word stands for: 6 for "million" and "millionen", 4 for "万". */
export const scaleWord = table(() => scales("long").map(([word, power]) => [fold(word), power]));
/** The same for an abbreviation in its own case, such as "M" or "Mio". */
export const scaleAbbreviation = table(() => scales("short"));

/** The months, from 1, that a folded name or abbreviation stands for. */
export const monthsNamed = table(() =>
  LANGUAGES.flatMap((language) =>
    (["long", "short"] as const).flatMap((month) => {
      const format = new Intl.DateTimeFormat(language, { month, day: "numeric", timeZone: "UTC" });
      const nameOf = (i: number): string => fold(part(format.formatToParts(Date.UTC(2001, i)), "month"));
      return Array.from({ length: 12 }, (_, i) => [nameOf(i).replace(".", ""), i + 1] as const);
    }),
  ),
);

/** The ISO codes that a code, a symbol or a folded name without spaces stands for. "$" and "dollar" have many. */
export const currenciesNamed = table(() => {
  const languages = LANGUAGES.map((language) => new Intl.DisplayNames(language, { type: "currency" }));
  return Intl.supportedValuesOf("currency").flatMap((currency) => {
    const format = new Intl.NumberFormat("en", { style: "currency", currency, currencyDisplay: "narrowSymbol" });
    const names = languages.map((language) => fold(language.of(currency) ?? currency));
    const keys = [names[0].replace(/.* /, ""), ...names].map((name) => name.replace(/[ -]/g, ""));
    return [...new Set([currency, part(format.formatToParts(1), "currency"), ...keys])].map((key) => [key, currency]);
  });
});
