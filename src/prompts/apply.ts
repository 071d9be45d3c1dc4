import { InputError } from "../base/errors";
import { changeText, type Change } from "../base/range";
import type { Edit } from "../report/findings";
import type { FoundPrompt } from "./found";
import { sourceRanges, textOf, type Glyph } from "./glyphs";

const backslashed =
  (special: RegExp) =>
  (text: string): string =>
    text.replace(special, "\\$&").replaceAll("\n", "\\n");

/** The ways in which a string of some language may need its text written, the plainest first. */
const QUOTINGS: readonly ((text: string) => string)[] = [
  (text): string => text,
  backslashed(/[\\"]/g),
  backslashed(/[\\']/g),
  backslashed(/[\\`]|\$(?=\{)/g),
  (text): string => text.replaceAll("'", "''"),
];

/**
 * An edit of a rendered prompt, as changes of its file. No language is known here: each way to write the edit is tried,
 * and the first is taken with which the file renders to exactly the edited prompt.
 */
export async function editSource(
  source: string,
  prompt: FoundPrompt,
  { steps, changes }: Edit,
  search: (source: string) => Promise<readonly FoundPrompt[]>,
): Promise<Change[]> {
  const text = textOf(prompt.glyphs);
  const copied = steps.flatMap((step) =>
    step.action === "delete" ? [] : { start: text.indexOf(step.text), end: text.indexOf(step.text) + step.text.length },
  );
  if (
    [...changes, ...copied].some(({ start, end }) =>
      prompt.glyphs.slice(start, end).some((glyph) => isValue(glyph, source)),
    )
  ) {
    throw new InputError(
      "This edit changes the value of a placeholder, which the file does not hold. Make it where the value comes from.",
    );
  }

  const wanted = changeText(text, changes);
  const before = await search(source);
  const place = before.findIndex(({ start, variant }) => start === prompt.start && variant === prompt.variant);
  const spelled = new Map(spellings(prompt, changes).map((spelling) => [changeText(source, spelling), spelling]));
  for (const [edited, spelling] of spelled) {
    const after = await search(edited);
    const isSame = after.length === before.length && after[place].asked.length === prompt.asked.length;
    if (isSame && textOf(after[place].glyphs) === wanted) return spelling;
  }
  throw new InputError(
    "This edit cannot be written into the file without changing more than it should. Make it by hand.",
  );
}

/** A value's glyphs all point at its placeholder, where those of written text point at themselves or at an escape. */
function isValue({ unit, start, end, settled }: Glyph, source: string): boolean {
  const written = source.slice(start, end);
  return settled === true && unit > " " && !written.startsWith("\\") && written.replaceAll(unit, "") !== "";
}

function spellings({ glyphs }: FoundPrompt, changes: readonly Change[]): Change[][] {
  const deletions = changes.flatMap(({ start, end }) =>
    sourceRanges(glyphs.slice(start, end)).map((range) => ({ ...range, text: "" })),
  );
  const insertions = changes.filter(({ text }) => text !== "");
  const after = (at: number): number => (at > 0 ? glyphs[at - 1].end : glyphs[0].start);
  const before = (at: number): number => glyphs.at(at)?.start ?? after(at);
  const writings = QUOTINGS.flatMap((quote) => [quote, (text: string): string => quote(text.replace(/[{}]/g, "$&$&"))]);
  return writings.flatMap((write) =>
    [0, 1].map((turn) => [
      ...deletions,
      ...insertions.map(({ start, text }) => {
        // Text that begins with a space belongs to what stands before it.
        const at = (Number(text.startsWith(" ")) + turn) % 2 === 1 ? after(start) : before(start);
        return { start: at, end: at, text: write(text) };
      }),
    ]),
  );
}
