import { Scanner, type JsonTree } from "../../answers/formats/json";
import { isRecord } from "../../base/data";
import { InputError } from "../../base/errors";
import { spacedJson } from "../../request/request";
import type { Values } from "./table";

/** Cells hold as text what JSON holds as lists, objects and booleans. Values that have their type already pass through. */

/** NumPy's wrapping of a list, outside any string. */
const ARRAY = /('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|\barray\((?=\[)|(?<=\])(?:,\s*dtype=[^)]*)?\)/g;

export function structured(value: unknown): unknown {
  if (typeof value !== "string" || !/^[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    // pandas saves lists and dictionaries as Python prints them.
    const text = value.replace(ARRAY, "$1").trimEnd();
    const scanner = new Scanner(text);
    const tree = scanner.value();
    const holdsText = /['"]/.test(text) || /^\[[\s,]*\]$/.test(text);
    return tree && holdsText && scanner.isWhole && scanner.at === text.length ? dataOf(tree) : value;
  }
}

function dataOf(tree: JsonTree): unknown {
  if (tree.type === "array") return tree.items.map(dataOf);
  if (tree.type === "object") return Object.fromEntries(tree.entries.map(([key, value]) => [key, dataOf(value)]));
  return tree.type === "string" ? tree.value : tree.type === "number" ? Number(tree.value) : JSON.parse(tree.value);
}

/** A list, or the `text` list of an object, as ARC's choices and SQuAD's answers have it. */
export function listIn(value: unknown): unknown[] {
  const list = typeof value === "object" && value !== null && "text" in value ? value.text : value;
  if (Array.isArray(list)) return list.flatMap(listIn);
  return list === undefined || list === null ? [] : [list];
}

/** Options that were typed into one cell. */
export function splitOptions(value: unknown): unknown {
  if (typeof value !== "string") return value;
  const separator = ["\n", "|", ";", ","].find((candidate) => value.includes(candidate));
  return separator
    ? value
        .split(separator)
        .map((option) => option.trim())
        .filter(Boolean)
    : value;
}

export function flag(value: unknown): boolean | undefined {
  if (value === undefined) return undefined;
  const word = typeof value === "string" ? value : JSON.stringify(value);
  if (/^(?:true|yes|y|1|1\.0|correct|right|wahr|vrai)$/i.test(word)) return true;
  if (/^(?:false|no|n|0|0\.0|incorrect|wrong|falsch|faux)$/i.test(word)) return false;
  throw new InputError(`"correct" is "${word}", which is neither true nor false`);
}

export function offsets(value: unknown): unknown {
  const match = typeof value === "string" ? /^\[?(\d+) *[:,] *(\d+)\]?$/.exec(value) : null;
  return match ? [Number(match[1]), Number(match[2])] : value;
}

/** An answer may be an object, which is kept as its JSON. */
export function answerOf(value: unknown): string {
  return isRecord(value) ? spacedJson(value) : textOf(value);
}

export function cell(values: Values, header: string | undefined): unknown {
  return header !== undefined && Object.hasOwn(values, header) ? (values[header] ?? undefined) : undefined;
}

export function textOf(value: unknown): string {
  if (["string", "number", "boolean"].includes(typeof value)) return String(value);
  throw new InputError(`text is needed where the row has ${JSON.stringify(value).slice(0, 60)}`);
}
