import { diffArrays } from "diff";
import { textAt, type Change, type Range } from "../../base/range";

/** Splits the change between two versions of a file into edits of a sentence each. No language is known here. */

const BETWEEN_SENTENCES = [
  // A line break, unless it only wraps a sentence.
  /(?<![\p{L},]\r?)\r?\n|\r?\n(?![ \t]*\p{Ll})/u,
  /\\n/,
  /(?<=[.!?])[ \t]|(?<=[。！？])(?=\S)/,
  // The quotes that open and close a string.
  /(?<=(?:^|[=(,:[{+])[ \t]{0,80})[a-z]{0,2}["'`]+/,
  /["'`]+(?=[ \t]*(?:[,;)}\]+]|$))/,
];
const GAP = new RegExp(`(?:${BETWEEN_SENTENCES.map(({ source }) => source).join("|")})[ \\t]*`, "gmu");

interface Sentence extends Range {
  readonly text: string;
  /** What stands between it and the sentence before. */
  readonly gap: string;
}

type Pair = readonly [old: Sentence, now: Sentence];

function sentencesOf(source: string): Sentence[] {
  const found: Sentence[] = [];
  let start = 0;
  for (const gap of [...source.matchAll(GAP), { index: source.length, 0: "" }]) {
    const text = source.slice(start, gap.index);
    if (text.trim() !== "")
      found.push({ start, end: gap.index, text, gap: source.slice(found.at(-1)?.end ?? 0, start) });
    start = gap.index + gap[0].length;
  }
  return found;
}

function isSimilar(one: Sentence, other: Sentence): boolean {
  const [a, b] = [one, other].map(({ text }) => new Set(text.toLowerCase().match(/[\p{L}\d]+/gu)));
  return 4 * [...a].filter((word) => b.has(word)).length >= a.size + b.size;
}

const LIKENESSES = [(one: Sentence, other: Sentence): boolean => one.text === other.text, isSimilar];

/** Equal sentences are paired first, then similar ones between those, and then those that stand in each other's place. */
function pairsOf(old: Sentence[], now: Sentence[], [comparator, ...weaker] = LIKENESSES): Pair[] {
  if (!comparator) {
    const apart = old.findIndex(({ gap }, i) => gap !== now.at(i)?.gap);
    return old.slice(0, apart < 0 ? undefined : apart).map((one, i) => [one, now[i]]);
  }
  const pairs: Pair[] = [];
  let [i, j, fromOld, fromNow] = [0, 0, 0, 0];
  const pairLeftovers = (): unknown => pairs.push(...pairsOf(old.slice(fromOld, i), now.slice(fromNow, j), weaker));
  for (const { added, removed, count } of diffArrays(old, now, { comparator })) {
    if (removed) i += count;
    else if (added) j += count;
    else {
      pairLeftovers();
      for (let k = 0; k < count; k++) pairs.push([old[i++], now[j++]]);
      [fromOld, fromNow] = [i, j];
    }
  }
  pairLeftovers();
  return pairs;
}

/**
 * The sentences of a stretch, each with the gap on one side of it. One gap is left over. It is the one that equals
 * `kept`, if any does, so that a closing quote stays when the sentence before it goes.
 */
function withGaps(
  source: string,
  stretch: Range,
  all: readonly Sentence[],
  kept: string,
): { own: Range[]; left: Range } {
  const inside = all.filter(({ start, end }) => start >= stretch.start && end <= stretch.end);
  const gaps = [...inside, undefined].map((next, i) => ({
    start: inside[i - 1]?.end ?? stretch.start,
    end: next?.start ?? stretch.end,
  }));
  const equal = gaps.findLastIndex((gap) => textAt(source, gap) === kept);
  const left = equal < 0 ? gaps.length - 1 : equal;
  const own = inside.map(({ start, end }, i) =>
    i < left ? { start: gaps[i].start, end } : { start, end: gaps[i + 1].end },
  );
  return { own, left: gaps[left] };
}

/** Each change takes one edit back. Its range is in `now`, and all of them together give `old`. They are in order. */
export function splitChange(old: string, now: string): Change[] {
  const [before, after] = [old, now].map(sentencesOf);
  const ends = [old, now].map(({ length }) => ({ start: length, end: length, text: "", gap: "" }));
  const changes: Change[] = [];
  let [doneOld, doneNow] = [0, 0];
  for (const [was, is] of [...pairsOf(before, after), ends]) {
    const [from, to] = [
      { start: doneOld, end: was.start },
      { start: doneNow, end: is.start },
    ];
    if (textAt(old, from) !== textAt(now, to)) {
      const [deleted, added] = [
        withGaps(old, from, before, textAt(now, to)),
        withGaps(now, to, after, textAt(old, from)),
      ];
      // A deleted line returns after a sentence that was added to the line before.
      const continuesLine = added.own.length > 0 && !textAt(now, added.own[0]).includes("\n");
      const restored = deleted.own.map((range) => {
        const at = range.start >= deleted.left.start ? to.end : continuesLine ? added.left.start : to.start;
        return { start: at, end: at, text: textAt(old, range) };
      });
      const gap = { ...added.left, text: textAt(old, deleted.left) };
      const all = [...restored, ...added.own.map((range) => ({ ...range, text: "" })), gap];
      changes.push(
        ...all.filter((one) => one.text !== textAt(now, one)).sort((a, b) => a.start - b.start || a.end - b.end),
      );
    }
    if (was.text !== is.text) changes.push({ start: is.start, end: is.end, text: was.text });
    [doneOld, doneNow] = [was.end, is.end];
  }
  return changes;
}

/** Takes back some of the edits, which must be in the order that `splitChange` gave them. */
export function takeBack(now: string, changes: readonly Change[]): string {
  const kept = changes.map((change, i) => now.slice(changes[i - 1]?.end ?? 0, change.start) + change.text);
  return kept.join("") + now.slice(changes.at(-1)?.end ?? 0);
}
