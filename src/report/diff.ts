import type { Change } from "../base/range";

/** The text with both sides of its changes, in order. */
export function diff(
  text: string,
  changes: readonly Change[],
): { kind: "kept" | "deleted" | "inserted"; text: string }[] {
  let done = 0;
  const pieces = changes
    .toSorted((a, b) => a.start - b.start || a.end - b.end)
    .flatMap(({ start, end, text: inserted }) => [
      { kind: "kept" as const, text: text.slice(done, start) },
      { kind: "deleted" as const, text: text.slice(start, (done = end)) },
      { kind: "inserted" as const, text: inserted },
    ]);
  return [...pieces, { kind: "kept" as const, text: text.slice(done) }].filter((piece) => piece.text !== "");
}
