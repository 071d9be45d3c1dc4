import { relative, sep } from "node:path";
import { Lines } from "../base/lines";
import { textAt, type Range } from "../base/range";
import { kindOf, valueOf } from "../causes/why/fixes";
import { sourceRanges, type Place } from "../prompts/glyphs";
import type { FilePlace, Piece } from "../report/why";
import { blocksOf, type Prompt } from "../request/prompt";
import { sentences } from "../request/sentences";
import type { Marked } from "./investigation";
import type { Source } from "./source";

export type Origin = Pick<Piece, "role" | "text" | "source" | "places">;

export const fromHere = (path: string, folder = "."): string => relative(folder, path).replaceAll(sep, "/");

/** Where most of a range comes from. Of text that is put together from several places, the first. */
export function originOf(range: Range | undefined, source?: Source): Pick<Piece, "source" | "places"> {
  if (!range || !source || kindOf(range, source.segments) === "unknown") return { source: null };
  const value = valueOf(range, source.segments);
  if (value !== undefined) return { source: { value } };
  const written = source.glyphs.slice(range.start, range.end).filter(({ start, end }) => start < end);
  const first = written.find(({ name }) => name === undefined) ?? written.at(0);
  if (!first || (first.file ?? source.path) === undefined) return { source: null };
  const placeOf = ({ file, start }: Place): FilePlace => ({
    file: fromHere(file ?? source.path ?? "", source.folder),
    ...new Lines(source.sourceOf(file)).at(start),
  });
  const rivals = source.rivalsOf?.(range) ?? [];
  return rivals.length > 0 ? { source: null, places: [first, ...rivals].map(placeOf) } : { source: placeOf(first) };
}

/** The stretches of files to mark for a range: its own, and those of every place that fits as well. */
export function markedPlaces(range: Range, source: Source): Marked["places"] {
  const own = sourceRanges(source.glyphs.slice(range.start, range.end));
  if (own.length === 0 || kindOf(range, source.segments) === "unknown") return [];
  const whole = own.reduce((all, next) =>
    next.file === all.file && next.start >= all.end && next.start - all.end < 80 ? { ...all, end: next.end } : all,
  );
  const rivals = (source.rivalsOf?.(range) ?? []).map((one) => ({ ...one, end: one.start + whole.end - whole.start }));
  return [whole, ...rivals].flatMap(({ file = source.path, start, end }) =>
    file === undefined ? [] : { file, start, end },
  );
}

/** A request's text, sentence by sentence. */
export function originsOf(prompt: Prompt, source?: Source): Origin[] {
  return blocksOf(prompt).flatMap((block) => {
    const pieces: (Range & Pick<Piece, "source" | "places">)[] = [];
    for (const sentence of sentences(prompt.text, block)) {
      const [origin, last] = [originOf(sentence, source), pieces.at(-1)];
      // Neighbours are joined where both are unknown, or of one value.
      const joins =
        last && !origin.places && !last.places && JSON.stringify(origin.source) === JSON.stringify(last.source);
      if (joins) pieces[pieces.length - 1] = { ...last, end: sentence.end };
      else pieces.push({ ...sentence, ...origin });
    }
    return pieces.map(({ start, end, ...origin }) => ({
      role: block.role,
      text: textAt(prompt.text, { start, end }),
      ...origin,
    }));
  });
}
