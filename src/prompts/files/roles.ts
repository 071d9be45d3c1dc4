import { textOf, type Glyph, type Glyphs } from "../glyphs";
import type { TracedMessage } from "../rendering";

const ROLE_LINE = /^[ \t]*(?:# ?)?(system|user|assistant|developer)(?:\[[^\]\n]*\])?[ \t]*:[ \t]*$/gim;

/** Cuts text at lines such as `user:`. A value may name the role, but one that holds the colon starts no message. */
export function splitAtRoleLines(glyphs: Glyphs, firstRole: string): TracedMessage[] {
  const lines = [...textOf(glyphs).matchAll(ROLE_LINE)].filter(
    ({ 0: line, index }) => !glyphs[index + line.lastIndexOf(":")].settled,
  );
  const starts = [
    { role: firstRole, at: 0 },
    ...lines.map((line) => ({ role: line[1].toLowerCase(), at: line.index + line[0].length })),
  ];
  return starts.map(({ role, at }, i) => ({ role, content: glyphs.slice(at, lines[i]?.index) }));
}

/** Without the empty ones. The white space around each is trimmed, unless it belongs to a value. */
export function withText(messages: readonly TracedMessage[]): TracedMessage[] {
  const isKept = ({ unit, settled }: Glyph): boolean => settled === true || /\S/.test(unit);
  return messages
    .filter(({ content }) => textOf(content).trim() !== "")
    .map(({ role, content }) => ({
      role,
      content: content.slice(content.findIndex(isKept), content.findLastIndex(isKept) + 1),
    }));
}
