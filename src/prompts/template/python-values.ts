import { Unrenderable } from "../rendering";

/** Values as Python writes them. */

/** A float that JavaScript would take for an integer. */
export class WholeFloat {
  constructor(readonly value: number) {}
}

export function float(value: number): number | WholeFloat {
  return Number.isInteger(value) ? new WholeFloat(value) : value;
}

export function numberIn(value: unknown): number | undefined {
  if (value instanceof WholeFloat) return value.value;
  return typeof value === "number" || typeof value === "boolean" ? Number(value) : undefined;
}

export function isFloat(value: unknown): boolean {
  return value instanceof WholeFloat || (typeof value === "number" && !Number.isInteger(value));
}

export function str(value: unknown): string {
  return typeof value === "string" ? value : repr(value);
}

export function repr(value: unknown): string {
  if (value === null || value === undefined) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "string") return quotedString(value);
  if (Array.isArray(value)) return `[${value.map(repr).join(", ")}]`;
  const number = numberIn(value);
  if (number === undefined)
    return `{${Object.entries(value)
      .map(([key, item]) => `${repr(key)}: ${repr(item)}`)
      .join(", ")}}`;
  if (!isFloat(value)) return String(number);
  const size = Math.abs(number);
  if (size >= 1e16 || (size > 0 && size < 1e-4)) return twoDigitExponent(number.toExponential());
  return Number.isInteger(number) ? `${number}.0` : String(number);
}

function quotedString(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const letters: Readonly<Record<string, string>> = { "\n": "n", "\r": "r", "\t": "t", "\\": "\\", [quote]: quote };
  const escaped = text.replace(/['"\\]|(?! )[\p{C}\p{Z}]/gu, (character) => {
    if (Object.hasOwn(letters, character)) return `\\${letters[character]}`;
    if (/['"]/.test(character)) return character;
    const code = character.codePointAt(0) ?? 0;
    const [letter, width] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${letter}${code.toString(16).padStart(width, "0")}`;
  });
  return quote + escaped + quote;
}

function twoDigitExponent(text: string): string {
  return text.replace(/e([-+])(\d)$/, "e$10$2");
}

/** Python rounds a tie to the even digit, and `toFixed` rounds it up. */
export function fixed(size: number, digits: number): string {
  if (size >= 1e21) return BigInt(size).toString() + (digits > 0 ? `.${"0".repeat(digits)}` : "");
  const exact = size.toFixed(100);
  const end = exact.indexOf(".") + 1 + digits;
  const kept = exact.slice(0, end).replace(/\.$/, "");
  return /^50*$/.test(exact.slice(end)) && /[02468]$/.test(kept) ? kept : size.toFixed(digits);
}

function scientific(size: number, digits: number): string {
  const [mantissa, exponent] = size.toExponential(100).split("e");
  const kept = mantissa.slice(0, 2 + digits).replace(/\.$/, "");
  const isTie = /^50*$/.test(mantissa.slice(2 + digits)) && /[02468]$/.test(kept);
  return twoDigitExponent(isTie ? `${kept}e${exponent}` : size.toExponential(digits));
}

function general(size: number, significant: number): string {
  const rounded = scientific(size, significant - 1);
  const exponent = Number(rounded.split("e")[1]);
  const text = exponent < -4 || exponent >= significant ? rounded : fixed(size, significant - 1 - exponent);
  return text.includes(".") ? text.replace(/\.?0*(?=e|$)/, "") : text;
}

const SPEC = /^(?:(.)?([<>=^]))?([-+ ])?(0)?(\d{1,3})?([,_])?(?:\.(\d{1,2}))?([sdfFeEgG%xXob])?$/su;
const RADIX: Readonly<Record<string, number>> = { d: 10, x: 16, o: 8, b: 2 };

/** `format(value, spec)`. What Python refuses is refused, and so are the rare forms that are not implemented. */
export function format(value: unknown, spec: string): string {
  if (spec === "") return str(value);
  const refuse = (): never => {
    throw new Unrenderable(`it formats ${repr(value).slice(0, 40)} with "${spec}", which Culprit cannot do exactly`);
  };
  const [, given, side, sign, zero, width = "0", separator, precision, type] = SPEC.exec(spec) ?? refuse();
  const fill = given ?? (zero ? "0" : " ");
  const pad = (head: string, body: string, align: string): string => {
    const room = Math.max(0, Number(width) - [...head, ...body].length);
    const before = align === "<" ? 0 : align === "^" ? room >> 1 : room;
    const [left, right] = [fill.repeat(before), fill.repeat(room - before)];
    return align === "=" ? head + left + body : left + head + body + right;
  };
  if (typeof value === "string") {
    if ((type ?? "s") !== "s" || sign || separator || side === "=") refuse();
    return pad("", [...value].slice(0, precision === undefined ? undefined : Number(precision)).join(""), side ?? "<");
  }

  const number = numberIn(value) ?? refuse();
  const [size, digits, kind] = [Math.abs(number), Number(precision ?? 6), type?.toLowerCase()];
  const isWhole = kind === undefined ? !isFloat(value) : kind in RADIX;
  const isRare = (kind === undefined && precision) || (separator && (fill === "0" || /[xob]/.test(kind ?? "")));
  if (isRare || kind === "s" || (isWhole && (isFloat(value) || precision))) refuse();
  const bodies: Readonly<Record<string, () => string>> = {
    f: () => fixed(size, digits),
    e: () => scientific(size, digits),
    g: () => general(size, digits || 1),
    "%": () => `${fixed(100 * size, digits)}%`,
  };
  const plain = isWhole ? BigInt(size).toString(RADIX[kind ?? "d"]) : kind ? bodies[kind]() : repr(float(size));
  const grouped = plain.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, separator ?? ""));
  const head = number < 0 || Object.is(number, -0) ? "-" : (sign ?? "").replace("-", "");
  return pad(head, type === kind ? grouped : grouped.toUpperCase(), side ?? (zero ? "=" : ">"));
}

/** One conversion of the `%` operator, such as `-8.2f`. */
export function percent(value: unknown, conversion: string): string {
  const [, flags, width, precision, type] = /^([-+ 0#]*)(\d*)(?:\.(\d*))?(\w)$/.exec(conversion) ?? [];
  const places = precision === undefined ? "" : `.${precision || 0}`;
  if (type === "s" || type === "r")
    return format(type === "s" ? str(value) : repr(value), `${flags.includes("-") ? "<" : ">"}${width}${places}`);
  const number = numberIn(value);
  const sign = flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const layout = flags.includes("-") ? `<${sign}` : sign + (flags.includes("0") ? "0" : "");
  const isDecimal = type === "d" || type === "i";
  const shown = isDecimal && number !== undefined ? Math.trunc(number) + 0 : value;
  return format(shown, `${layout}${flags.includes("#") ? "#" : ""}${width}${places}${isDecimal ? "d" : type}`);
}
