import { originOf, replace, standingFor, type Glyph, type Glyphs } from "./glyphs";
import { Unrenderable } from "./rendering";

const COMMON = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f", v: "\v", "\\": "\\", "'": "'", '"': '"', "\n": "" };
const HEXADECIMAL = String.raw`x[\da-fA-F]{2}|u[\da-fA-F]{4}`;

/** Each language's longer escapes, its one-letter ones, and whether an unknown escape keeps its backslash. */
const LANGUAGES = {
  python: {
    long: String.raw`${HEXADECIMAL}|U[\da-fA-F]{8}|[0-7]{1,3}|N\{[^}]*\}`,
    letters: { ...COMMON, a: "\x07" },
    keeps: true,
  },
  javascript: { long: String.raw`${HEXADECIMAL}|u\{[\da-fA-F]+\}|[0-7]{1,3}`, letters: COMMON, keeps: false },
  yaml: {
    long: String.raw`${HEXADECIMAL}|U[\da-fA-F]{8}|0`,
    letters: { ...COMMON, a: "\x07", e: "\x1b", N: "\x85", _: "\xa0", L: "\u2028", P: "\u2029" },
    keeps: false,
  },
};

export function unescape(glyphs: Glyphs, language: keyof typeof LANGUAGES): Glyph[] {
  const { long, letters, keeps } = LANGUAGES[language];
  return replace(glyphs, new RegExp(String.raw`\\(?:(${long})|([^]))`, "g"), (matched, [, code, letter]) => {
    const text = code ? character(code) : (letters as Record<string, string | undefined>)[letter];
    return text === undefined && keeps ? matched : standingFor(text ?? letter, originOf(matched));
  });
}

function character(code: string): string {
  const point = /^\d/.test(code) ? parseInt(code, 8) : parseInt(code.replace(/^.\{?/, ""), 16);
  if (code.startsWith("N") || point > 0x10ffff) throw new Unrenderable(`the escape \\${code} is not understood`);
  return String.fromCodePoint(point);
}
