// stream-json gives no line numbers, and one damaged object loses it the rest of the list.
import { InputError, messageOf } from "../../base/errors";
import { linesOf } from "../../base/read-lines";
import { MAX_ROW_LENGTH, ROW_TOO_LONG, type Row, type Values } from "./table";

/** A damaged line costs that line alone. */
export async function* jsonLines(chunks: AsyncIterable<string>): AsyncGenerator<Row> {
  let line = 0;
  for await (const text of linesOf(chunks, MAX_ROW_LENGTH)) if (++line && text.trim() !== "") yield rowOf(text, line);
}

const WRAPPER = /"(?:data|cases|rows|records|items|examples|questions|tests)"\s*:\s*$/i;

/**
 * The objects of a JSON file, one at a time: those of a list, of a list under a key such as "data", or the top-level
 * ones. Only brackets and strings are followed here; each object is parsed by itself.
 */
export async function* jsonObjects(chunks: AsyncIterable<string>, name: string): AsyncGenerator<Row> {
  const state = { line: 1, depth: 0, inString: false, escaped: false };
  /** The depth at which an opening brace starts a row. Negative once a wrapped list has ended. */
  let rowDepth = 0;
  let row: { line: number; text: string } | undefined;

  for await (const chunk of chunks) {
    let from = 0;
    for (let i = 0; i < chunk.length; i++) {
      const character = chunk[i];
      if (character === "\n") state.line++;
      if (state.inString) {
        state.inString = state.escaped || character !== '"';
        state.escaped = !state.escaped && character === "\\";
      } else if (character === "[" && state.depth === 0) {
        rowDepth = ++state.depth;
      } else if (
        character === "[" &&
        state.depth === 1 &&
        row &&
        WRAPPER.test((row.text + chunk.slice(from, i)).slice(-99))
      ) {
        [row, rowDepth] = [undefined, ++state.depth];
      } else if (character === "{" || character === "[") {
        if (state.depth++ === rowDepth) [row, from] = [{ line: state.line, text: "" }, i];
      } else if (character === "}" || character === "]") {
        if (--state.depth < rowDepth) rowDepth = -1;
        if (state.depth !== rowDepth || !row) continue;
        yield rowOf(row.text + chunk.slice(from, i + 1), row.line);
        row = undefined;
      } else {
        state.inString = character === '"';
        if (state.depth === rowDepth && !/[\s,]/.test(character)) {
          throw new InputError(`${name}:${state.line} holds something other than an object. Give a list of objects.`);
        }
      }
    }
    if (row && row.text.length <= MAX_ROW_LENGTH) row.text += chunk.slice(from);
  }
  // After a stray quote or bracket, all later objects were taken for a part of this one.
  if (row && /\}\s*,?\s*\{/.test(row.text))
    throw new InputError(
      `${name}:${row.line} begins an object that never ends, so no later case can be read. Check its quotes and brackets.`,
    );
  if (state.depth > 0) yield { line: row?.line ?? state.line, error: "the file ends before its JSON does" };
}

function rowOf(text: string, line: number): Row {
  if (text.length > MAX_ROW_LENGTH) return { line, error: ROW_TOO_LONG };
  try {
    // Files that were joined end to end have a byte-order mark in the middle, which trimming removes.
    const values: unknown = JSON.parse(text.trim());
    const isObject = typeof values === "object" && values !== null && !Array.isArray(values);
    return isObject ? { line, values: values as Values } : { line, error: "not a JSON object" };
  } catch (error) {
    return { line, error: `not valid JSON (${messageOf(error)})` };
  }
}
