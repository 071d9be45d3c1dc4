import { layOut } from "../request/prompt";
import type { Message } from "../request/request";
import { distinctSpellings, TEMPLATE_ESCAPES, type SourceChange } from "./apply";
import { sourceOf, type FoundPrompt } from "./found";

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

/** The ways in which messages might be written before a prompt's last one. Only rendering tells which is right. */
export function turnSpellings(
  prompt: FoundPrompt,
  turns: readonly Message[],
  textOfFile: (file?: string) => string,
): SourceChange[][] {
  const last = layOut(sourceOf(prompt)).messages.at(-1);
  const first = last && prompt.glyphs.at(last.start);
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
