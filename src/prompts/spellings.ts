import { changeText, textAt, type Change } from "../base/range";
import type { Replacement } from "../request/edits";
import type { FoundPrompt } from "./found";
import { originOf, sourceRanges, type Glyph, type Place } from "./glyphs";
import { wholeRemoval } from "./removal";

export type SourceChange = Change & Place;

/** The texts that files would have. The prompt's own file has no name. */
export type Edited = ReadonlyMap<string | undefined, string>;

const backslashed =
  (special: RegExp) =>
  (text: string): string =>
    text.replace(special, "\\$&").replaceAll("\n", "\\n").replaceAll("\r", "\\r").replaceAll("\t", "\\t");

/** What a template doubles to keep it as text: braces for `format` and f-strings, `$` for `Template`, and `%`. */
const DOUBLED = [/[{}]/g, /\$/g, /%/g];

/**
 * The ways in which a template may need a text written, the most escaped first. An escape renders back to the text only
 * where the template needs it, while the plain text may render here and still break the real program.
 */
export const TEMPLATE_ESCAPES = DOUBLED.reduce<((text: string) => string)[]>(
  (ways, special) =>
    ways.flatMap((escape) => [(text: string): string => escape(text).replace(special, "$&$&"), escape]),
  [(text): string => text],
);

/** The ways in which a string of some language may need its text written, the plainest first. A backslash or a tab is first tried escaped, for the same reason. */
const QUOTINGS: readonly ((text: string) => string)[] = [
  (text): string => text.replaceAll("\\", "\\\\").replaceAll("\r", "\\r").replaceAll("\t", "\\t"),
  backslashed(/[\\"]/g),
  backslashed(/[\\']/g),
  backslashed(/[\\`]|\$(?=\{)/g),
  (text): string => text,
  (text): string => text.replaceAll("'", "''"),
];

/** Beside a bare variable, there is no string to write into. */
const CONCATENATIONS: typeof QUOTINGS = [
  (text): string => ` + ${JSON.stringify(text)}`,
  (text): string => `${JSON.stringify(text)} + `,
];

/** Beside a bare variable, text with a placeholder needs a string that fills it. */
const COPIES: typeof QUOTINGS = [
  (text): string => ` + f"""${QUOTINGS[1](text)}"""`,
  (text): string => ` + \`${QUOTINGS[3](text)}\``,
];

export function editedBy(sourceOf: (file?: string) => string, changes: readonly SourceChange[]): Edited {
  const within = (file?: string): SourceChange[] => changes.filter((change) => change.file === file);
  return new Map(changes.map(({ file }) => [file, changeText(sourceOf(file), within(file))]));
}

/** Every way in which these changes of the rendered text might be written into its files. */
export function spellings(
  { glyphs }: FoundPrompt,
  changes: readonly Replacement[],
  sourceOf: (file?: string) => string,
): SourceChange[][] {
  // Text goes with its line or list item, or alone, or with all the source between its ends, as where YAML folds lines.
  const extents = [
    (gone: Glyph[]): Place[] => [wholeRemoval(gone, sourceOf) ?? sourceRanges(gone)].flat(),
    sourceRanges,
    (gone: Glyph[]): Place[] =>
      sourceRanges(gone).length > 1 && gone.every(({ name }) => !name) ? [originOf(gone)] : sourceRanges(gone),
  ];
  const deletionsOf = (extentOf: (gone: Glyph[]) => Place[]): SourceChange[] =>
    changes.flatMap(({ start, end, text }) =>
      (text === "" ? extentOf : sourceRanges)(glyphs.slice(start, end)).map((range) => ({ ...range, text: "" })),
    );
  const insertions = changes.filter(({ text }) => text !== "");
  const edge = ({ start, end, file }: Glyph, isEnd: boolean): Place => ({
    start: isEnd ? end : start,
    end: isEnd ? end : start,
    file,
  });
  const after = (at: number): Place => edge(glyphs[Math.max(0, at - 1)], at > 0);
  const before = (at: number): Place => (at < glyphs.length ? edge(glyphs[at], false) : after(at));
  const writings = [QUOTINGS, CONCATENATIONS].flatMap((quotings) =>
    TEMPLATE_ESCAPES.flatMap((escape) => quotings.map((quote) => (text: string) => quote(escape(text)))),
  );
  const written = [...writings, ...COPIES].flatMap((write) =>
    [0, 1].map((turn) =>
      insertions.map(({ start, text, from }) => {
        // Text that begins with a space belongs to what stands before it.
        const at = (Number(/^\s/.test(text)) + turn) % 2 === 1 ? after(start) : before(start);
        const copied = from ? glyphs.slice(from.start, from.end) : [];
        if (!copied.some(({ name }) => name !== undefined)) return { ...at, text: write(text) };
        // Text with a placeholder is copied as the file spells it, so that it goes on being filled.
        const [place, lead] = [originOf(copied), /^\s*/.exec(text)?.[0] ?? ""];
        return { ...at, text: write(`${lead}\0`).replace(/\0|\\u0000/, () => textAt(sourceOf(place.file), place)) };
      }),
    ),
  );
  const all = extents
    .map(deletionsOf)
    .flatMap((deletions) => written.map((inserted) => [...deletions, ...inserted]))
    .filter((spelling) => !spelling.some((one) => spelling.some((other) => one !== other && isInside(one, other))));
  return distinctSpellings(all, sourceOf);
}

/** Each spelling once, with the line ends of the file that it goes into. */
export function distinctSpellings(
  all: readonly SourceChange[][],
  sourceOf: (file?: string) => string,
): SourceChange[][] {
  const files = new Set(all.flat().map(({ file }) => file));
  const lineEnds = new Map([...files].map((file) => [file, /\r\n?|\n/.exec(sourceOf(file))?.[0] ?? "\n"]));
  const written = all.map((spelling) =>
    spelling.map((change) => ({ ...change, text: change.text.replace(/\r?\n/g, lineEnds.get(change.file) ?? "\n") })),
  );
  return [...new Map(written.map((spelling) => [JSON.stringify(spelling), spelling])).values()];
}

function isInside(one: Place, other: Place): boolean {
  return one.file === other.file && other.start < one.start && one.start < other.end;
}
