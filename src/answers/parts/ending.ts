import { sentences } from "../../request/sentences";
import { words } from "../../request/words";
import { closingQuote, unescaped } from "../formats/json";
import type { Part } from "./split";

/**
 * What stands in a part's place in another reply: `rest` is that reply from the part's start on, and the result ends as
 * the part does. Nothing while it may still grow. `next` is the answer's character after the part.
 */
export function counterpart(
  part: Part,
  rest: string,
  { next, ended }: { next: string; ended: boolean },
): string | undefined {
  const end = endOf(part, rest, next);
  return end === undefined ? (ended ? rest : undefined) : rest.slice(0, end);
}

function endOf({ kind, field, value }: Part, rest: string, next: string): number | undefined {
  const found = (index: number): number | undefined => (index < 0 ? undefined : index);
  if (field?.quote) return closingQuote(rest, 0, field.quote);
  if (field?.type === "string") return found(rest.search(/[\n<>([{]/));
  // A null may give way to a string.
  if (field && rest.startsWith('"')) return found((closingQuote(rest, 1, '"') ?? -2) + 1);
  if (field) return found(rest.search(/[\s,)\]}]/));

  if (kind === "range") {
    const [count, own] = [words(value).length, words(rest)];
    if (/[^\s\p{L}\p{N}]/u.test(next) && rest.includes(next)) return rest.indexOf(next);
    return own.length > count ? own[Math.max(0, count - 1)].end : undefined;
  }
  const [first, second] = sentences(rest, { start: 0, end: rest.length });
  return second ? first.end : undefined;
}

/** From the text of a reply to what it says, and back. */
export function read({ field }: Part, written: string): string {
  return field?.quote ? unescaped(written) : written;
}

export function written({ field }: Part, value: string, own: string): string {
  if (field?.quote)
    return JSON.stringify(value)
      .slice(1, -1)
      .replaceAll("'", field.quote === "'" ? "\\'" : "'");
  if (!field || field.type === "string") return value;
  // Python's spelling is kept.
  if (/^(?:true|false)$/i.test(value))
    return /^[A-Z]/.test(own) ? value[0].toUpperCase() + value.slice(1) : value.toLowerCase();
  return /^(?:-?[\d.]+(?:e[-+]?\d+)?|null|".*")$/i.test(value) ? value : JSON.stringify(value);
}
