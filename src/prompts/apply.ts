import { InputError } from "../base/errors";
import { changeText, type Change } from "../base/range";
import type { Edit } from "../report/findings";
import type { FoundPrompt } from "./found";
import { sourceRanges, textOf, type Glyph, type Place } from "./glyphs";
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

/** Past a prompt's own text lie the messages that the model's definition adds. */
export function requireWithin({ changes }: Pick<Edit, "changes">, length: number): void {
  if (changes.some(({ end }) => end > length))
    throw new InputError("This edit changes a message from the model's Modelfile. Make it there.");
}

/**
 * An edit of a rendered prompt, as changes of the files that hold it. No language is known here: each way to write the edit is tried,
 * and the first is taken with which the file renders to exactly the edited prompt.
 */
export async function editSource(
  sourceOf: (file?: string) => string,
  prompt: FoundPrompt,
  { steps, changes }: Edit,
  search: (edited: Edited) => Promise<readonly FoundPrompt[]>,
): Promise<SourceChange[]> {
  const text = textOf(prompt.glyphs);
  requireWithin({ changes }, text.length);
  const copied = steps.flatMap((step) =>
    step.action === "delete" ? [] : { start: text.indexOf(step.text), end: text.indexOf(step.text) + step.text.length },
  );
  if (
    [...changes, ...copied].some(({ start, end }) =>
      prompt.glyphs.slice(start, end).some((glyph) => isValue(glyph, sourceOf(glyph.file))),
    )
  ) {
    throw new InputError(
      "This edit changes the value of a placeholder, which the file does not hold. Make it where the value comes from.",
    );
  }

  const wanted = changeText(text, changes);
  const before = await search(new Map());
  const place = before.findIndex(({ start, variant }) => start === prompt.start && variant === prompt.variant);
  for (const spelling of spellings(prompt, changes, sourceOf)) {
    const after = await search(editedBy(sourceOf, spelling));
    const isSame = after.length === before.length && after[place].asked.length === prompt.asked.length;
    if (isSame && textOf(after[place].glyphs) === wanted) return spelling;
  }
  throw new InputError(
    "This edit cannot be written into the file without changing more than it should. Make it by hand.",
  );
}

export function editedBy(sourceOf: (file?: string) => string, changes: readonly SourceChange[]): Edited {
  const within = (file?: string): SourceChange[] => changes.filter((change) => change.file === file);
  return new Map(changes.map(({ file }) => [file, changeText(sourceOf(file), within(file))]));
}

/** A value's glyphs all point at its placeholder, where those of written text point at themselves or at an escape. */
export function isValue({ unit, start, end, settled }: Glyph, source: string): boolean {
  const written = source.slice(start, end);
  return (
    settled === true &&
    unit > " " &&
    !written.startsWith("\\") &&
    (written === "" || written.replaceAll(unit, "") !== "")
  );
}

/** Every way in which these changes of the rendered text might be written into its files. */
export function spellings(
  { glyphs }: FoundPrompt,
  changes: readonly Change[],
  sourceOf: (file?: string) => string,
): SourceChange[][] {
  const deletionsOf = (isWhole: boolean): SourceChange[] =>
    changes.flatMap(({ start, end, text }) => {
      const gone = glyphs.slice(start, end);
      const whole = isWhole && text === "" ? wholeRemoval(gone, sourceOf) : undefined;
      return (whole ? [whole] : sourceRanges(gone)).map((range) => ({ ...range, text: "" }));
    });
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
  const written = writings.flatMap((write) =>
    [0, 1].map((turn) =>
      insertions.map(({ start, text }) => {
        // Text that begins with a space belongs to what stands before it.
        const at = (Number(/^\s/.test(text)) + turn) % 2 === 1 ? after(start) : before(start);
        return { ...at, text: write(text) };
      }),
    ),
  );
  const all = [true, false]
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
