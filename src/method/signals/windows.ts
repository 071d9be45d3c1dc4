import { sentences } from "../../request/sentences";

/** Runs of whole sentences, of which each repeats the last one of the run before, so that no two neighbours are parted. */
export async function windowsOf(
  text: string,
  fits: (window: string) => Promise<boolean>,
): Promise<string[] | undefined> {
  if (await fits(text)) return [text];
  const pieces = sentences(text, { start: 0, end: text.length });
  const between = (first: number, last: number): string => text.slice(pieces[first].start, pieces[last].end);
  for (let i = 0; i < pieces.length;) {
    const { start, end } = pieces[i];
    if (await fits(between(i, i))) i++;
    else if (end - start < 2) return undefined;
    else {
      const middle = (start + end) >> 1;
      const space = text.lastIndexOf(" ", middle);
      const cut = space > start ? space : middle;
      pieces.splice(i, 1, { start, end: cut }, { start: cut, end });
    }
  }
  const windows: string[] = [];
  for (let last = 0; last < pieces.length; last++) {
    const first = last > 0 && (await fits(between(last - 1, last))) ? last - 1 : last;
    while (last + 1 < pieces.length && (await fits(between(first, last + 1)))) last++;
    windows.push(between(first, last));
  }
  return windows;
}
