import type { Range } from "../../base/range";
import { standingFor, valueGlyphs, type Glyph } from "../../prompts/glyphs";
import type { SourceFile } from "./files";
import { mapEdge, mapGap } from "./gaps";
import { PLACEHOLDER, type Chain, type Match } from "./matches";
import type { Spelled } from "./spelled";

/** A match, with its file and its chain. */
export interface Placed extends Match {
  readonly file: SourceFile & Spelled;
  readonly chain: Chain;
  readonly isComment?: boolean;
}

/** Turns matches of words into the place of every unit. */
export class GlyphWriter {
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
