import type { Range } from "../../base/range";
import { mapGap } from "./gaps";
import type { Spelled } from "./spelled";

/** What stands beside a match in its file. A literal's text runs from one such edge to another. */
export type Edge = "literal" | "placeholder" | "line" | undefined;

/** Words that follow each other in the call and in a file alike. Its range counts the call's words. */
export interface Match extends Range {
  /** The index of its first word among the file's. */
  readonly first: number;
  readonly letters: number;
  readonly edges: readonly [before: Edge, after: Edge];
}

/** The matches of one template, with only placeholders between them in the file. */
export interface Chain {
  readonly matches: readonly Match[];
  readonly letters: number;
  /** Whether the call holds all of the literal, and not just some of its lines. */
  readonly isWhole: boolean;
}

/** A placeholder, or a statement of a template, in the usual notations. */
export const PLACEHOLDER = String.raw`\{%[^{}]*%\}|\{\{[^{}\n]*\}\}\}?|[$#]?\{(?![\s"'{])[^{}\n]{0,120}\}|\\\([^()\n]*\)|%(?:\((\w+)\))?[sdvf]|\$\w+|["'\x60]\s*\+\s*[\p{L}_][^+\n]{0,80}\+\s*f?["'\x60]`;
const MARKS = String.raw`[^\p{L}\p{N}]`;
const EDGES: readonly (readonly [Edge, before: RegExp, after: RegExp])[] = [
  ["placeholder", new RegExp(`(?:${PLACEHOLDER})${MARKS}*$`, "u"), new RegExp(`^${MARKS}*?(?:${PLACEHOLDER})`, "u")],
  [
    "literal",
    new RegExp(
      String.raw`(?:\0|(?:[=(,[:+>{?|&\n]|return|else)\s*[fFrR$@]{0,2}["'\x60]|: *[|>][-+]?\n|[\n\0][ -]*\w+: )${MARKS}*$`,
      "u",
    ),
    new RegExp(String.raw`^${MARKS}*?(?:\0|["'\x60]\s*(?:[,;:)\]}+.\n\0%]|if |else |$))`, "u"),
  ],
  ["line", new RegExp(String.raw`\n${MARKS}*$`, "u"), new RegExp(String.raw`^${MARKS}*?\n`, "u")],
];
/** No edge is looked for further away. */
const REACH = 140;

/** With fewer letters, even a whole literal may be in the call by chance. A line needs more, and a part of one most. */
const LEAST_LETTERS = { literal: 14, line: 24, part: 60 };

export class Matcher {
  private readonly places = new Map<string, number[]>();

  /** `blockOf` gives each of the call's words the number of its message, or nothing where it is not to be placed. */
  constructor(
    private readonly call: Spelled,
    private readonly blockOf: readonly (number | undefined)[],
  ) {
    for (const [i, { text }] of call.words.entries())
      if (blockOf[i] !== undefined) (this.places.get(text) ?? this.places.set(text, []).get(text))?.push(i);
  }

  /** Those that are too long to be chance. */
  chainsIn(file: Spelled): Chain[] {
    return this.chained(this.matchesIn(file), file).filter(({ matches, letters, isWhole }) => {
      const [before, after] = [matches[0].edges[0], matches[matches.length - 1].edges[1]];
      const hasSeveralWords = matches.length > 1 || matches[0].end - matches[0].start > 1;
      return hasSeveralWords && letters >= LEAST_LETTERS[isWhole ? "literal" : before && after ? "line" : "part"];
    });
  }

  private matchesIn(file: Spelled): Match[] {
    const { call, blockOf } = this;
    const gap = ({ plain, words }: Spelled, i: number): string => plain.slice(words[i - 1].end, words[i].start);
    const continues = (here: number, there: number): boolean =>
      here > 0 &&
      there > 0 &&
      blockOf[here] === blockOf[here - 1] &&
      call.words[here]?.text === file.words[there]?.text &&
      call.words[here - 1].text === file.words[there - 1].text &&
      mapGap(gap(call, here), gap(file, there)) !== undefined;

    const matches: Match[] = [];
    for (const [first, { text, start: offset }] of file.words.entries()) {
      let before: Edge | null = null;
      for (const start of this.places.get(text) ?? []) {
        if (continues(start, first)) continue;
        let [end, letters] = [start + 1, text.length];
        while (continues(end, first + end - start)) letters += call.words[end++].text.length;
        if (before === null) before = edgeAt(file.plain, offset, 0);
        if (!before && letters < LEAST_LETTERS.part) continue;
        const edges = [before, edgeAt(file.plain, file.words[first + end - start - 1].end, 1)] as const;
        if (edges[1] || letters >= LEAST_LETTERS.part) matches.push({ start, end, first, letters, edges });
      }
    }
    return matches;
  }

  /** For each match, the longest chain that ends in it. Only those are kept that no longer one goes on from. */
  private chained(matches: readonly Match[], { plain, words }: Spelled): Chain[] {
    const between = new RegExp(`^(?:${MARKS}|(?<=\\s)f(?=["'])|${PLACEHOLDER})+$`, "u");
    const [open, all, continued] = [[] as Chain[], [] as Chain[], new Set<Chain>()];
    const lastOf = ({ matches: own }: Chain): Match => own[own.length - 1];
    const endOf = ({ first, start, end }: Match): number => words[first + end - start - 1].end;
    for (const match of matches) {
      const from = words[match.first].start;
      const leadsHere = (last: Match): boolean =>
        last.end <= match.start &&
        this.blockOf[last.start] === this.blockOf[match.start] &&
        endOf(last) < from &&
        from - endOf(last) < 2 * REACH &&
        between.test(plain.slice(endOf(last), from));
      const fitting = match.edges[0] === "placeholder" ? open.filter((chain) => leadsHere(lastOf(chain))) : [];
      // Of equal chains, the one that leaves the shortest value.
      const best = fitting.sort((a, b) => b.letters - a.letters || lastOf(b).end - lastOf(a).end).at(0);
      const own = [...(best?.matches ?? []), match];
      const isWhole = [own[0].edges[0], match.edges[1]].every((edge) => edge && edge !== "line");
      const chain = { matches: own, letters: (best?.letters ?? 0) + match.letters, isWhole };
      all.push(chain);
      if (best) continued.add(best);
      if (match.edges[1] === "placeholder") open.push(chain);
    }
    return all.filter((chain) => !continued.has(chain));
  }
}

function edgeAt(plain: string, offset: number, side: 0 | 1): Edge {
  const text =
    side === 0
      ? (offset > REACH ? "" : "\0") + plain.slice(Math.max(0, offset - REACH), offset)
      : plain.slice(offset, offset + REACH) + (offset + REACH < plain.length ? "" : "\0");
  // Most words stand in the middle of a sentence.
  if (
    (side === 0 ? /[\p{L},] $/u : /^,? \p{L}/u).test(side === 0 ? text.slice(-2) : text) &&
    !/(?:[%$]\w+|\)s),? $/.test(side ? "" : text)
  )
    return undefined;
  return EDGES.find((patterns) => (patterns[side + 1] as RegExp).test(text))?.[0];
}
