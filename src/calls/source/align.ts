import { overlap, type Range } from "../../base/range";
import { standingFor, valueGlyphs, type Glyph, type Place } from "../../prompts/glyphs";
import { CALL } from "../../report/vocabulary";
import { blocksOf, type Prompt } from "../../request/prompt";
import { mapEdge, mapGap } from "./gaps";
import { Matcher, PLACEHOLDER, type Chain, type Match } from "./matches";
import { spelled, type Spelled } from "./spelled";

export interface SourceFile {
  readonly path: string;
  readonly text: string;
  /** Set for a test or a file of data, which may hold a copy of what the program builds elsewhere. */
  readonly mayBeCopy: boolean;
}

/** Where each unit of a call's text is written. One of unknown origin has an empty range and no file. */
export interface Alignment {
  readonly glyphs: readonly Glyph[];
  /** The other places that fit this range as well as the one that its glyphs name. */
  readonly rivalsOf: (range: Range) => Place[];
}

/** A match, with its file and its chain. */
interface Placed extends Match {
  readonly file: SourceFile & Spelled;
  readonly chain: Chain;
}

/**
 * Aligns a call with files, without parsing any: words are matched through escapes, joins and indentation, and
 * placeholders link the matches of one template. Each word goes to the longest chain that holds it.
 */
export function align(prompt: Prompt, files: readonly SourceFile[]): Alignment {
  const call = spelled(prompt.text);
  const blocks = blocksOf(prompt).filter(({ role }) => role !== CALL);
  let block = 0;
  const blockOf = call.words.map(({ start }) => {
    while (block < blocks.length && blocks[block].end <= call.offsets[start]) block++;
    return blocks.at(block)?.start !== undefined && blocks[block].start <= call.offsets[start] ? block : undefined;
  });
  const matcher = new Matcher(call, blockOf);
  const matches = files
    .map((file) => ({ ...file, ...spelled(file.text) }))
    .flatMap((file) => matcher.chainsIn(file).flatMap((chain) => chain.matches.map((one) => ({ ...one, file, chain }))))
    .sort((a, b) => b.chain.letters - a.chain.letters || Number(a.file.mayBeCopy) - Number(b.file.mayBeCopy));
  const fitting: Placed[][] = call.words.map(() => []);
  const taken = new Set<string>();
  for (const match of matches) {
    // A short piece of a template, such as "and", may fit at several points of the call. It was sent at the first.
    const key = `${match.file.path} ${match.first} ${blockOf[match.start]}`;
    if (match.letters < 12 && taken.has(key)) continue;
    taken.add(key);
    for (let i = match.start; i < match.end; i++) fitting[i].push(match);
  }

  const writer = new GlyphWriter(prompt.text, call, (word) => blocks[Number(blockOf[word])]);
  const winners = [...new Set(fitting.flatMap((all) => all.slice(0, 1)))];
  for (const match of winners) writer.writeLiteral(match, (word) => fitting[word][0] === match);
  for (const match of winners) writer.writeValues(match);

  return {
    glyphs: writer.glyphs,
    rivalsOf(range) {
      const isInside = ({ start, end }: Range): unknown =>
        overlap(range, { start: call.offsets[start], end: call.offsets[end] });
      const words = [...call.words.keys()].filter((i) => fitting[i].length > 0 && isInside(call.words[i]));
      const [winner, ...others] = fitting[words[0]] ?? [];
      const own = words.filter((i) => fitting[i][0] === winner);
      const places = [winner ?? [], others.filter((other) => isRival(other, winner) && own.every((i) => i < other.end))]
        .flat()
        .map(({ file, first, start }) => {
          const offset = file.offsets[file.words[first + words[0] - start].start];
          return { file: file.path, start: offset, end: offset };
        });
      return [...new Map(places.map((place) => [`${place.file} ${place.start}`, place])).values()].slice(1);
    },
  };
}

/** A shorter chain loses, since it leaves text unexplained. Against a possible copy, a whole literal holds its own. */
function isRival({ chain, file }: Placed, winner: Placed): boolean {
  return chain.letters === winner.chain.letters || (winner.file.mayBeCopy && chain.isWhole && file !== winner.file);
}

/** Turns matches of words into the place of every unit. */
class GlyphWriter {
  readonly glyphs: Glyph[];

  constructor(
    private readonly text: string,
    private readonly call: Spelled,
    private readonly blockAround: (word: number) => Range,
  ) {
    this.glyphs = standingFor(text, { start: 0, end: 0 }, true);
  }

  writeLiteral(match: Placed, isOwn: (word: number) => boolean): void {
    const { call } = this;
    const { file, start, end } = match;
    for (let i = start; i < end; i++) {
      if (!isOwn(i)) continue;
      const [here, there] = [call.words[i], file.words[match.first + i - start]];
      for (let k = 0; k < here.text.length; k++) this.put(here.start + k, file, { start: k, end: k + 1 }, there.start);
      const next = file.words[match.first + i - start + 1];
      if (i + 1 < end && isOwn(i + 1)) {
        const mapping = mapGap(
          call.plain.slice(here.end, call.words[i + 1].start),
          file.plain.slice(there.end, next.start),
        );
        mapping?.forEach((range, k) => this.put(here.end + k, file, range ?? { start: 0, end: 0 }, there.end));
      } else this.writeEdge(i, file, match.first + i - start, 1);
      if (i === start || !isOwn(i - 1)) this.writeEdge(i, file, match.first + i - start, -1);
    }
  }

  /** The text beside a match is the value of the placeholder that stands there, as far as the next literal of its chain. */
  writeValues({ file, chain, first, start, end, edges }: Placed): void {
    const { call, glyphs } = this;
    const place = chain.matches.findIndex((one) => one.first === first && one.start === start);
    const [next, block] = [chain.matches.at(place + 1), this.blockAround(start)];
    const fill = (range: Range, found?: RegExpExecArray, offset = 0): void => {
      const name = found && nameOf(found[0]);
      if (!name) return;
      const at = offset + found.index;
      // In a sum, the quotes on either side belong to the literals.
      const origin = { start: file.offsets[at], end: file.offsets[at + found[0].length], file: file.path };
      for (let i = range.start; i < range.end; i++)
        if (glyphs[i].file === undefined) [glyphs[i]] = valueGlyphs(this.text[i], name, origin);
    };
    const placeholdersIn = (from: number, to: number): RegExpExecArray[] =>
      [...file.plain.slice(from, to).matchAll(new RegExp(PLACEHOLDER, "gu"))].filter(([one]) => nameOf(one));
    if (edges[1] === "placeholder") {
      const from = file.words[first + end - start - 1].end;
      const found = placeholdersIn(from, next ? file.words[next.first].start : from + 200);
      const after = call.offsets[call.words[end - 1].end];
      const stop = next ? call.offsets[call.words[next.start].start] : block.end;
      // Without a literal on each side, or among several placeholders, nothing says where a value ends.
      const isLast =
        !next &&
        found.length > 0 &&
        /^\W*?(?:["'`]|$)/.test(file.plain.slice(from + found[0].index + found[0][0].length, from + 400));
      if ((next && found.length === 1) || isLast) fill({ start: after, end: stop }, found[0], from);
    }
    if (edges[0] === "placeholder" && place === 0) {
      const from = Math.max(0, file.words[first].start - 200);
      const found = placeholdersIn(from, file.words[first].start).at(-1);
      const isFirst = found && /(?:^|["'`])\W*$/.test(file.plain.slice(from, from + found.index));
      if (isFirst) fill({ start: block.start, end: call.offsets[call.words[start].start] }, found, from);
    }
  }

  /** The punctuation and spaces beyond the last matched word, in one direction. */
  private writeEdge(word: number, file: Placed["file"], ownWord: number, step: 1 | -1): void {
    const beside = ({ plain, words }: Spelled, i: number): string =>
      step > 0
        ? plain.slice(words[i].end, words[i + 1]?.start)
        : plain
            .slice(words[i - 1]?.end ?? 0, words[i].start)
            .split("")
            .reverse()
            .join("");
    const [here, there] = [this.call.words[word], file.words[ownWord]];
    // The bracket of a placeholder is not text, though a value may begin with the same one.
    const written = beside(file, ownWord).replace(/(?<![{}])[{}](?![{}])[^]*/, "");
    const block = this.blockAround(word);
    for (const [k, { start, end }] of mapEdge(beside(this.call, word), written).entries()) {
      const unit = step > 0 ? here.end + k : here.start - k - 1;
      const offset = this.call.offsets[unit];
      if (offset < block.start || offset >= block.end || this.glyphs[offset].file !== undefined) break;
      if (step > 0) this.put(unit, file, { start, end }, there.end);
      else this.put(unit, file, { start: -end, end: -start }, there.start);
    }
  }

  private put(unit: number, { path, offsets }: Placed["file"], { start, end }: Range, base: number): void {
    const place = { start: offsets[base + start], end: offsets[base + end], file: path };
    for (let i = this.call.offsets[unit]; i < this.call.offsets[unit + 1]; i++)
      this.glyphs[i] = { unit: this.text[i], settled: true, ...place };
  }
}

/** What a placeholder shows, without its brackets and its format. A statement has no name. */
function nameOf(placeholder: string): string | undefined {
  if (/^\{(?:%|\{\s*[#/])/.test(placeholder)) return undefined;
  const inner = placeholder.replace(/^(?:["'`]\s*\+|%\(|\\\(|[$#{]+)\s*|\s*(?:\+\s*f?["'`]|\)[sdvf]|\}+)$/g, "");
  return inner.replace(/\s*[|!:](?![^[(]*[\])]).*/, "") || placeholder;
}
