import { requestBlocks } from "../request/blocks";
import type { BlockEdit } from "../request/edits";
import { makePrompt } from "../request/prompt";
import type { Message } from "../request/request";
import { sourceOf, type FoundPrompt } from "./found";
import { originOf, type Glyphs } from "./glyphs";
import { distinctSpellings, TEMPLATE_ESCAPES, type SourceChange } from "./spellings";

interface Notation {
  /** Matches where a user's message begins. */
  readonly opening: RegExp;
  readonly write: (message: Message, context: { opening: string; indent: string; gap: string }) => string;
}

const NOTATIONS: readonly Notation[] = [
  {
    opening: /\{\s*["']?role["']?\s*:\s*["']user["']/g,
    write({ role, content }, { opening, gap }) {
      const [quote, space] = [/["']role/.test(opening) ? '"' : "", /^\{\s/.test(opening) ? " " : ""];
      return `{${space}${quote}role${quote}: "${role}", ${quote}content${quote}: ${JSON.stringify(content)}${space}},${gap}`;
    },
  },
  {
    opening: /[([]\s*["'](?:user|human)["']\s*,/g,
    write: ({ role, content }, { opening, gap }) =>
      `${opening[0]}"${role}", ${JSON.stringify(content)}${opening[0] === "(" ? ")" : "]"},${gap}`,
  },
  {
    opening: /- +role: *["']?user/g,
    write: ({ role, content }, { indent, gap }) =>
      `- role: ${role}${gap || `\n${indent}`}  content: ${JSON.stringify(content)}${gap}`,
  },
  { opening: /^#? *user:/gim, write: ({ role, content }) => `${role}:\n${content}\n\n` },
  { opening: /\{\{ *role ["']user["'] *\}\}/g, write: ({ role, content }) => `{{role "${role}"}}${content}` },
];

/** How many brackets outward from a block's text its record is looked for. */
const MOST_BRACKETS = 8;

/** The ways in which an edit of whole blocks might be written. Only rendering tells which is right. */
export function blockSpellings(
  prompt: FoundPrompt,
  edit: BlockEdit,
  textOfFile: (file?: string) => string,
): SourceChange[][] {
  const id = "remove" in edit ? edit.remove : edit.before;
  const [range] = requestBlocks(makePrompt(sourceOf(prompt))).find((block) => block.id === id)?.ranges ?? [];
  const glyphs = range ? prompt.glyphs.slice(range.start, range.end) : [];
  if ("insert" in edit) return insertions(prompt, glyphs, edit.insert, textOfFile);
  return glyphs.length > 0 ? removals(glyphs, textOfFile) : [];
}

/** Each item of a list that holds the text: its brackets, the name of its class and its comma, the smallest first. */
function removals(glyphs: Glyphs, textOfFile: (file?: string) => string): SourceChange[][] {
  const { start, end, file } = originOf(glyphs);
  const source = textOfFile(file);
  const openings = [...source.slice(0, start).matchAll(/(?<=[[(,])\s*(?:new )?\w*[{([]/g)].slice(-MOST_BRACKETS);
  const closings = [...source.slice(end).matchAll(/[})\]],?/g)].slice(0, MOST_BRACKETS);
  const count = (text: string, marks: RegExp): number => text.split(marks).length;
  return openings
    .toReversed()
    .flatMap(({ index }) => closings.map((one) => ({ start: index, end: end + one.index + one[0].length })))
    .filter((range) => {
      const around = source.slice(range.start, start) + source.slice(end, range.end);
      return count(around, /[{([]/) === count(around, /[})\]]/);
    })
    .map((range) => [{ ...range, file, text: "" }]);
}

function insertions(
  prompt: FoundPrompt,
  [first]: Glyphs,
  turns: readonly Message[],
  textOfFile: (file?: string) => string,
): SourceChange[][] {
  // A message's text may be a constant that stands far from the list of messages.
  const searched = [first ?? [], { file: undefined, start: prompt.end }].flat();
  const all = searched.flatMap(({ file, start }) => {
    const source = textOfFile(file).slice(0, start);
    return NOTATIONS.flatMap(({ opening, write }) => {
      const match = [...source.matchAll(opening)].at(-1);
      if (!match) return [];
      const [gap = " ", indent = ""] = /\r?\n([ \t]*)$/.exec(source.slice(0, match.index)) ?? [];
      return TEMPLATE_ESCAPES.map((escape) => {
        const escaped = turns.map((turn) => ({ ...turn, content: escape(turn.content) }));
        const text = escaped.map((turn) => write(turn, { opening: match[0], indent, gap })).join("");
        return [{ file, start: match.index, end: match.index, text }];
      });
    });
  });
  return distinctSpellings(all, textOfFile);
}
