import { structuredPatch } from "diff";
import { changeText, type Change } from "../base/range";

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

/** The lines that the changes alter, before and after, under their numbers. */
export function lineDiff(text: string, changes: readonly Change[]): string {
  // Both sides get a final line break, so that the last line is compared like any other.
  const [before, after] = [text, changeText(text, changes)].map((side) => `${side.replaceAll("\r\n", "\n")}\n`);
  const { hunks } = structuredPatch("", "", before, after, "", "", { context: 0 });
  return hunks.flatMap(({ oldStart, lines }) => [`@@ line ${oldStart}`, ...lines]).join("\n");
}
