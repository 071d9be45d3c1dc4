import { spacedJson } from "../../request/request";
import { fixed, float, isFloat, numberIn, str } from "./python-values";

/** Jinja is Python's, and Nunjucks is its port to JavaScript. They differ in how values are written and tested. */
export interface Dialect {
  readonly isPython: boolean;
  /** What an output tag writes. */
  readonly show: (value: unknown) => string;
  readonly truthy: (value: unknown) => boolean;
}

export const isMapping = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && numberIn(value) === undefined;

export const JINJA: Dialect = {
  isPython: true,
  show: (value) => (value === undefined ? "" : str(value)),
  truthy: (value) =>
    Array.isArray(value) || isMapping(value) ? Object.keys(value).length > 0 : Boolean(numberIn(value) ?? value),
};

/** It writes a value as JavaScript does, so an object becomes "[object Object]". */
export const NUNJUCKS: Dialect = {
  isPython: false,
  show(value) {
    if (value === undefined || value === null || typeof value === "string") return value ?? "";
    return Array.isArray(value)
      ? value.map(NUNJUCKS.show).join()
      : isMapping(value)
        ? "[object Object]"
        : JSON.stringify(value);
  },
  truthy: Boolean,
};

/** Undefined where the value is not of a kind that can be walked. */
export function itemsOf(value: unknown): unknown[] | undefined {
  if (value === undefined) return [];
  return Array.isArray(value)
    ? value
    : typeof value === "string"
      ? [...value]
      : isMapping(value)
        ? Object.keys(value)
        : undefined;
}

/** Gives undefined for what it cannot do exactly, which is then refused. */
type Operation = (dialect: Dialect, value: unknown, ...rest: unknown[]) => unknown;

const onText =
  (change: (text: string, ...rest: string[]) => unknown, most = 0): Operation =>
  ({ show }, value, ...rest) =>
    rest.length <= most ? change(show(value), ...rest.map(show)) : undefined;
const onItems =
  (read: (items: unknown[]) => unknown): Operation =>
  (_, value, ...rest) => {
    const items = rest.length === 0 ? itemsOf(value) : undefined;
    return items && read(items);
  };
const onMapping =
  (read: (mapping: Readonly<Record<string, unknown>>) => unknown): Operation =>
  (_, value) =>
    isMapping(value) ? read(value) : undefined;

/** Past this, a result is refused before it is built. */
const LONGEST = 1e6;
const capitalized = (text: string): string => text.slice(0, 1).toUpperCase() + text.slice(1).toLowerCase();
const replace = onText(
  (text, from, to) =>
    from && text.length * to.length <= LONGEST * from.length ? text.split(from).join(to) : undefined,
  2,
);
const TEXT = {
  upper: onText((text) => text.toUpperCase()),
  lower: onText((text) => text.toLowerCase()),
  capitalize: onText(capitalized),
  replace,
};

export const FILTERS = new Map<string, Operation>(
  Object.entries({
    ...TEXT,
    trim: onText((text) => text.trim()),
    title: onText((text) => text.replace(/[^-\s({[<]+/g, capitalized)),
    string: onText((text) => text),
    safe: onText((text) => text),
    indent: onText(
      (text, width = "4") =>
        Number(width) < 99 ? text.replace(/\n(?=.)/g, `\n${" ".repeat(Number(width))}`) : undefined,
      1,
    ),
    length: onItems(({ length }) => length),
    count: onItems(({ length }) => length),
    list: onItems((items) => items),
    first: onItems((items) => items.at(0) ?? ""),
    last: onItems((items) => items.at(-1) ?? ""),
    items: onMapping(Object.entries),
    join({ show }, value, separator = "", attribute) {
      const items = attribute === undefined ? itemsOf(value) : undefined;
      return items && items.length * show(separator).length <= LONGEST
        ? items.map(show).join(show(separator))
        : undefined;
    },
    round({ isPython }, value, digits = 0, method) {
      const number = numberIn(value);
      if (!isPython || number === undefined || method !== undefined || !(Number(digits) >= 0 && Number(digits) < 20))
        return undefined;
      return isFloat(value) ? float(Math.sign(number) * Number(fixed(Math.abs(number), Number(digits)))) : number;
    },
    dump: (_, value, spaces) => JSON.stringify(value, null, Number(spaces ?? 0)),
    tojson(_, value, spaces) {
      const sorted: unknown = JSON.parse(
        JSON.stringify(value ?? null, (__, item: unknown) =>
          isMapping(item) ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item,
        ),
      );
      const json = spaces === undefined ? spacedJson(sorted) : JSON.stringify(sorted, null, Number(spaces));
      return json.replace(/[<>&'\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
    },
  } satisfies Record<string, Operation>),
);

export const METHODS = new Map<string, Operation>(
  Object.entries({
    ...TEXT,
    strip: onText((text) => text.trim()),
    startswith: onText((text, start) => text.startsWith(start), 1),
    endswith: onText((text, end) => text.endsWith(end), 1),
    split: onText((text, separator) => (separator ? text.split(separator) : text.split(/\s+/).filter(Boolean)), 1),
    items: onMapping(Object.entries),
    keys: onMapping(Object.keys),
    values: onMapping(Object.values),
    get: ({ show }, value, key, otherwise = null) =>
      isMapping(value) ? (Object.hasOwn(value, show(key)) ? value[show(key)] : otherwise) : undefined,
  } satisfies Record<string, Operation>),
);

export const TESTS = new Map<string, (value: unknown) => boolean>(
  Object.entries({
    defined: (value: unknown) => value !== undefined,
    undefined: (value: unknown) => value === undefined,
    none: (value: unknown) => value === null,
    string: (value: unknown) => typeof value === "string",
    number: (value: unknown) => numberIn(value) !== undefined,
    mapping: isMapping,
    iterable: (value: unknown) => itemsOf(value) !== undefined,
    odd: (value: unknown) => Math.abs(Number(value) % 2) === 1,
    even: (value: unknown) => Number(value) % 2 === 0,
  }),
);
