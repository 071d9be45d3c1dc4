import { overlap, type Range } from "../../base/range";
import type { Glyph, Place } from "../../prompts/glyphs";
import { CALL } from "../../report/vocabulary";
import { blocksOf, type Prompt } from "../../request/prompt";
import type { SourceFile } from "./files";
import { GlyphWriter, type Placed } from "./glyph-writer";
import { Matcher } from "./matches";
import { spelled } from "./spelled";

/** Where each unit of a call's text is written. One of unknown origin has an empty range and no file. */
export interface Alignment {
  readonly glyphs: readonly Glyph[];
  /** The other places that fit this range as well as the one that its glyphs name. */
  readonly rivalsOf: (range: Range) => Place[];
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
    .map((match) => ({ ...match, isComment: isComment(match) }))
    .sort(
      (a, b) =>
        Number(a.isComment) - Number(b.isComment) ||
        b.chain.letters - a.chain.letters ||
        Number(a.file.mayBeCopy) - Number(b.file.mayBeCopy),
    );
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
      const places = [
        winner ?? [],
        others.filter((other) => isRival(other, winner, fitting) && own.every((i) => i < other.end)),
      ]
        .flat()
        .map(({ file, first, start }) => {
          const offset = file.offsets[file.words[first + words[0] - start].start];
          return { file: file.path, start: offset, end: offset };
        });
      return [...new Map(places.map((place) => [`${place.file} ${place.start}`, place])).values()].slice(1);
    },
  };
}

/**
 * A shorter chain loses, since it leaves text unexplained. A whole literal stays a rival where other literals explain
 * the rest, or where the winner may be a rendered copy.
 */
function isRival(other: Placed, winner: Placed, fitting: readonly (readonly Placed[])[]): boolean {
  if (other.isComment && !winner.isComment) return false;
  const isOther = ({ chain, isComment }: Placed): boolean => chain !== winner.chain && chain.isWhole && !isComment;
  const isSpare = winner.chain.matches.every(({ start, end }) =>
    fitting.slice(start, end).every((all) => all.some(isOther)),
  );
  const mayBeCopy = winner.file.mayBeCopy && !winner.edges.includes("placeholder") && other.file !== winner.file;
  return other.chain.letters === winner.chain.letters || (other.chain.isWhole && (isSpare || mayBeCopy));
}

/** A heading within a literal looks the same, so such a match is only the last to be taken. */
function isComment({ file: { path, plain, words }, first, start, end }: Placed): boolean {
  const lines = plain.slice(plain.lastIndexOf("\n", words[first].start) + 1, words[first + end - start - 1].end);
  return !/\.(?:mdx?|txt|j2|jinja2?)$/i.test(path) && lines.split("\n").every((line) => /^\s*(?:#|\/\/)/.test(line));
}
