import { syntaxOf, trim, type Glyphs } from "../glyphs";
import type { TracedMessage } from "../rendering";

const ROLE_LINE = /^[ \t]*(?:# ?)?(system|user|assistant|developer)[ \t]*:[ \t]*$/gim;

/** Cuts text at lines such as `user:`. A value that holds such a line starts no message. */
export function splitAtRoleLines(glyphs: Glyphs, firstRole: string): TracedMessage[] {
  const lines = [...syntaxOf(glyphs).matchAll(ROLE_LINE)];
  const starts = [
    { role: firstRole, at: 0 },
    ...lines.map((line) => ({ role: line[1].toLowerCase(), at: line.index + line[0].length })),
  ];
  return withText(starts.map(({ role, at }, i) => ({ role, content: glyphs.slice(at, lines[i]?.index) })));
}

/** Trimmed, and without the empty ones. */
export function withText(messages: readonly TracedMessage[]): TracedMessage[] {
  return messages
    .map(({ role, content }) => ({ role, content: trim(content) }))
    .filter(({ content }) => content.length > 0);
}
