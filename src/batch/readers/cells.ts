import { InputError } from "../../errors";

/** Cells hold as text what JSON holds as lists, objects and booleans. Values that have their type already pass through. */

const QUOTED = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"/g;

export function structured(value: unknown): unknown {
  if (typeof value !== "string" || !/^[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    // Python and NumPy print lists with single quotes, and pandas saves them so.
    if (!/^\[[\s,]*\]$/.test(value.replace(QUOTED, ""))) return value;
    return [...value.matchAll(QUOTED)].map((match) =>
      (match[1] ?? match[2]).replace(/\\(.)/g, (_, c: string) => (c === "n" ? "\n" : c)),
    );
  }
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
