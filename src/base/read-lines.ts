/** The lines of a text, without their line breaks. A longer line than `limit` is cut just past it. */
export async function* linesOf(chunks: AsyncIterable<string>, limit: number): AsyncGenerator<string> {
  let [pending, carried] = ["", ""];
  for await (const chunk of chunks) {
    // A last carriage return waits, since its line feed may open the next chunk.
    const text = carried + chunk;
    carried = text.endsWith("\r") ? "\r" : "";
    const lines = text.slice(0, text.length - carried.length).split(/\r\n|\n|\r/);
    lines[0] = pending.length > limit ? pending : pending + lines[0];
    pending = lines.pop() ?? "";
    yield* lines;
  }
  if (pending + carried !== "") yield pending;
}
