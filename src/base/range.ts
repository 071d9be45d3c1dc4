/** UTF-16 units, because the editor counts in those. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export function overlap(a: Range, b: Range): Range | undefined {
  const start = Math.max(a.start, b.start);
  const end = Math.min(a.end, b.end);
  return start < end ? { start, end } : undefined;
}

export function textAt(text: string, { start, end }: Range): string {
  return text.slice(start, end);
}

export function shifted<T extends Range>(range: T, by: number): T {
  return { ...range, start: range.start + by, end: range.end + by };
}

/** By bisection, for a condition that holds from some item on. The list's length where it never does. */
export function firstIndex<T>(items: readonly T[], holds: (item: T, index: number) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle], middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** What is left of the ranges outside the holes. */
export function without(ranges: readonly Range[], holes: readonly Range[]): Range[] {
  const cut = (left: readonly Range[], hole: Range): Range[] =>
    left.flatMap((range) =>
      overlap(range, hole)
        ? [
            { start: range.start, end: hole.start },
            { start: hole.end, end: range.end },
          ].filter(({ start, end }) => start < end)
        : range,
    );
  return holes.reduce(cut, [...ranges]);
}

/** Puts `text` in the place of a range. */
export interface Change extends Range {
  readonly text: string;
}

/** The changes must not overlap, and their ranges are those of the text before any of them. */
export function changeText(text: string, changes: readonly Change[]): string {
  return lastFirst(changes).reduce(
    (whole, change) => whole.slice(0, change.start) + change.text + whole.slice(change.end),
    text,
  );
}

export function lastFirst(changes: readonly Change[]): Change[] {
  return changes.toSorted((a, b) => b.start - a.start || b.end - a.end);
}
