import { JSONParser, TokenType } from "@streamparser/json";
import { isRecord, type Fields } from "../../base/data";
import { InputError, isInputError, messageOf } from "../../base/errors";
import { linesOf } from "../../base/read-lines";

/** The keys under which tools nest their records. */
const LISTS = new Set([
  ...["resourceSpans", "batches", "scopeSpans", "instrumentationLibrarySpans", "spans"],
  ...["resourceLogs", "scopeLogs", "logRecords"],
  ...["data", "trace", "observations", "post", "patch", "runs", "child_runs"],
  ...["results", "samples", "prompts", "logs", "interactions"],
]);
const MAX_DEPTH = 200;
const MAX_LINE_LENGTH = 32e6;

/** The objects that stand in a value's lists, innermost first, and then the value itself. */
export function* recordsWithin(value: unknown): Generator<Fields> {
  if (Array.isArray(value)) for (const item of value) yield* recordsWithin(item);
  if (!isRecord(value)) return;
  for (const [key, list] of Object.entries(value)) if (LISTS.has(key)) yield* recordsWithin(list);
  yield value;
}

export function isTooDeep(value: unknown, above = 0): boolean {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return false;
  return above > MAX_DEPTH || Object.values(value).some((item) => isTooDeep(item, above + 1));
}

export const TOO_DEEP = `is nested more than ${MAX_DEPTH} levels deep`;

/** A damaged line costs that line alone, and `onDamage` is told of it. */
export async function* recordsOfLines(
  chunks: AsyncIterable<string>,
  onDamage: (line: number, cause: string) => void,
): AsyncGenerator<Fields> {
  let number = 0;
  for await (const line of linesOf(chunks, MAX_LINE_LENGTH)) {
    if (++number && line.trim() === "") continue;
    let value: unknown;
    try {
      value = JSON.parse(line.trim());
    } catch {
      const isLong = line.length > MAX_LINE_LENGTH;
      onDamage(number, isLong ? `is longer than ${MAX_LINE_LENGTH} characters` : "is cut off, or is not valid JSON");
    }
    if (isTooDeep(value)) onDamage(number, TOO_DEEP);
    else yield* recordsWithin(value);
  }
}

/** The same records as `recordsWithin` gives, while only one is in memory at a time. */
export async function* recordsOfJson(
  chunks: AsyncIterable<string>,
  name: string,
  note: (line: string) => void,
): AsyncGenerator<Fields> {
  const [parser, found] = [new JSONParser({ separator: "" }), [] as Fields[]];
  let [depth, wholeValues] = [0, 0];
  parser.onToken = ({ token }): void => {
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth--;
    else if ((token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) && ++depth > MAX_DEPTH)
      throw new InputError(`${name} ${TOO_DEEP}. It is no log of model calls.`);
  };
  const isListed = ({ key }: { key?: unknown }): boolean => typeof key !== "string" || LISTS.has(key);
  parser.onValue = ({ value, key, parent, stack }): void => {
    if (stack.length === 0) wholeValues++;
    if (!isRecord(value) || !isListed({ key }) || !stack.every(isListed)) return;
    found.push(value);
    if (Array.isArray(parent)) parent.pop();
  };
  for await (const chunk of chunks) {
    try {
      parser.write(chunk);
    } catch (error) {
      yield* found;
      if (isInputError(error)) throw error;
      throw new InputError(
        `${name} is not valid JSON (${messageOf(error).replace(/ at (?:chunk )?position.*/s, "")}).`,
      );
    }
    yield* found.splice(0);
  }
  if (depth > 0 && wholeValues > 0) note(`The last record of ${name} is cut off, and is left out.`);
  else if (depth > 0) throw new InputError(`${name} is cut off: it ends before its JSON does. Export it again.`);
}
