import type { Range } from "../../base/range";

/** For each unit of the call's text, its range in a file's. A unit that a join has put there has none. */
export type Mapping = (Range | undefined)[];

/** Where one literal ends and the next begins, in a sum, a list, or just one after the other. */
const SEAM = /(["'`])(?:\1\1)?\s*(?:[+,.\\]|\.\.|<<)?\s*(?:[fFrR$@]|rf|fr)?(["'`])(?:\2\2)?/g;
/** What a template doubles to keep it as text, and YAML its apostrophe. */
const DOUBLED = /[{}%$'"]/;

/** Matches what stands between two words in a call with what stands between them in a file. Nothing where they differ. */
export function mapGap(sent: string, written: string): Mapping | undefined {
  if (sent === written) return sent.split("").map((_, start) => ({ start, end: start + 1 }));
  // A quotation mark of the text may stand right beside a seam, so each place for the seam is tried.
  const seams: (Range | undefined)[] = [undefined];
  for (SEAM.lastIndex = 0; ;) {
    const match = SEAM.exec(written);
    if (!match) break;
    seams.push({ start: match.index, end: match.index + match[0].length });
    SEAM.lastIndex = match.index + 1;
  }
  const all = [...written.matchAll(new RegExp(SEAM))].map(({ 0: { length }, index }) => ({
    start: index,
    end: index + length,
  }));
  for (const skipped of [...seams.map((seam) => (seam ? [seam] : [])), all]) {
    const { mapping, isWhole } = follow(sent, written, skipped);
    if (isWhole) return mapping;
  }
  return undefined;
}

/** The same at the edge of a match, as far as the two agree. Both texts run away from the match. */
export function mapEdge(sent: string, written: string): Range[] {
  const ranges: Range[] = [];
  for (let at = 0; ranges.length < sent.length && sent[ranges.length] === written[at];) {
    const unit = written[at];
    const width = /[{}]/.test(unit) && written[at + 1] === unit ? 2 : 1;
    ranges.push({ start: at, end: (at += width) });
  }
  return ranges;
}

function follow(sent: string, written: string, seams: readonly Range[]): { mapping: Mapping; isWhole: boolean } {
  // A backslash at the end of a line joins two lines.
  const isSkipped = (at: number): boolean =>
    seams.some(({ start, end }) => start <= at && at < end) || written.startsWith("\\\n", at);
  const units = [...written.split("").keys()].filter((at) => !isSkipped(at));
  const mapping: Mapping = [];
  let next = 0;
  const isSpace = (): boolean => next < units.length && /\s/.test(written[units[next]]);
  for (let i = 0; i < sent.length; i++) {
    if (/\s/.test(sent[i])) {
      const start = isSpace() ? units[next++] : undefined;
      // Indentation that the call lacks goes with the line break before it.
      const takes = (): boolean =>
        sent[i + 1] === "\n" ? written[units[next]] !== "\n" : !/\s/.test(sent[i + 1] ?? "");
      while (start !== undefined && isSpace() && units[next] === units[next - 1] + 1 && takes()) next++;
      mapping.push(start === undefined ? undefined : { start, end: units[next - 1] + 1 });
      continue;
    }
    while (isSpace()) next++;
    const start = units[next++];
    if (written[start] !== sent[i]) return { mapping, isWhole: false };
    const run = (text: string, at: number): number => /^(.)\1*/.exec(text.slice(at))?.[0].length ?? 0;
    const isDoubled = DOUBLED.test(sent[i]) && units[next] === start + 1 && run(written, start) >= 2 * run(sent, i);
    mapping.push({ start, end: start + (isDoubled ? (next++, 2) : 1) });
  }
  while (isSpace()) next++;
  return { mapping, isWhole: next === units.length };
}
