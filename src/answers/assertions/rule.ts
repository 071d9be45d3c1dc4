import { excerpt } from "../../base/figures";
import type { Tool } from "../../request/request";

export interface Reply {
  readonly text: string;
  /** Whether the limit on tokens ended it. */
  readonly cut?: boolean;
}

export interface Outcome {
  /** Undefined where the check cannot decide. */
  readonly met: boolean | undefined;
  /** A clause that says what is true of the reply, so that it also fits the assertion's `not-` form. */
  readonly reason: string;
  /** Whether the outcome would stand however the reply went on. Only then does it count for a reply that was cut. */
  readonly isFinal?: boolean;
}

export type Check = (reply: Reply, tools: readonly Tool[]) => Outcome;

/** Reads an assertion's value and gives its check. For a bad value it throws an error whose message is a clause. */
export type Rule = (value: unknown, threshold?: number) => Check;

export function textOf(value: unknown): string {
  if (typeof value === "number" || (typeof value === "string" && value !== "")) return String(value);
  throw new Error("it needs a text as its value");
}

export function countOf(value: unknown): number {
  if ((typeof value === "number" || typeof value === "string") && /^\d+$/.test(String(value))) return Number(value);
  throw new Error("it needs a whole number as its value");
}

const ITEM = /[\s,]*(?:"((?:\\[^]|""|[^"\\])*)"\s*(?=,|$)|([^,]*))/g;

/** A list, or a text with commas between its items. An item in double quotes may hold commas. */
export function listOf(value: unknown): string[] {
  const itemOf = ([, inQuotes, bare]: RegExpExecArray): string[] => {
    if (inQuotes !== undefined) return [inQuotes.replace(/\\(["\\])|"(")/g, "$1$2")];
    if (bare.startsWith('"')) throw new Error("an item that starts with a double quote must end with one");
    return bare ? [bare.trim()] : [];
  };
  const items: unknown = typeof value === "string" ? [...value.matchAll(ITEM)].flatMap(itemOf) : value;
  if (Array.isArray(items) && items.length > 0) return items.map(String);
  throw new Error("it needs a list, or items with commas between them, as its value");
}

export function quoted(...texts: readonly string[]): string {
  return texts.map((text) => `"${excerpt(text)}"`).join(", ");
}
