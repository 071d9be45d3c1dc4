import { MAX_ROW_LENGTH } from "./table";

/** The lines of a text, without their line breaks. A line that is too long for a row is cut just past that limit. */
export async function* linesOf(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let pending = "";
  for await (const chunk of chunks) {
    // A last carriage return waits, since its line feed may open the next chunk.
    const lines = (pending + chunk).split(/\r\n|\n|\r(?!$)/);
    pending = (lines.pop() ?? "").slice(0, MAX_ROW_LENGTH + 1);
    yield* lines;
  }
  if (pending !== "") yield pending.replace(/\r$/, "");
}
