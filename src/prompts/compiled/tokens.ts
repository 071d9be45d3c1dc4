import type { Range } from "../../base/range";
import { unescape } from "../escapes";
import {
  dedent,
  originOf,
  remove,
  replace,
  standingFor,
  textOf,
  verbatim,
  withLineFeeds,
  type Glyphs,
} from "../glyphs";

/** Go, Java and C# as tokens within brackets, which is all that their constants and their SDKs' calls need. */

export type Dialect = "go" | "java" | "csharp";

export interface Token extends Range {
  readonly kind: "string" | "name" | "comment" | "mark" | "group";
  /** A group's is its opening bracket. */
  readonly text: string;
  readonly inside: Token[];
}

const STRINGS: Readonly<Record<Dialect, string>> = {
  go: String.raw`\x60[^\x60]*\x60`,
  java: String.raw`"""(?:[^\\]|\\[^])*?"""`,
  csharp: String.raw`\$*"""[^]*?"""|(?:\$@|@\$?)"(?:[^"]|"")*"|\$"(?:\{\{|\{[^{}\n]*\}|[^"\\\n]|\\.)*"`,
};
const CLOSING: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };

export function tokensOf(source: string, dialect: Dialect): Token[] {
  const pattern = String.raw`(//.*|/\*[^]*?\*/)|(${STRINGS[dialect]}|"(?:[^"\\\n]|\\.)*")|'(?:[^'\\\n]|\\.)+'|([\p{L}_][\p{L}\p{N}_]*)|[\d.]*\d|:=|[=!<>+]=|=>|\S`;
  const open: (Token & { end: number })[] = [{ kind: "group", text: "", start: 0, end: source.length, inside: [] }];
  for (const { 0: text, 1: comment, 2: string, 3: name, index: start } of source.matchAll(new RegExp(pattern, "gu"))) {
    const [outer, end] = [open[open.length - 1], start + text.length];
    const kind = comment
      ? "comment"
      : string
        ? "string"
        : name
          ? "name"
          : Object.hasOwn(CLOSING, text)
            ? "group"
            : "mark";
    if (text === CLOSING[outer.text]) Object.assign(open.pop() ?? {}, { end });
    else if (kind !== "comment") outer.inside.push({ kind, text, start, end, inside: [] });
    if (kind === "group") open.push(outer.inside[outer.inside.length - 1]);
  }
  return open[0].inside;
}

/** A literal's text. The holes of an interpolated one are filled by `fill`. */
export function literalOf(
  source: string,
  { text, start, end }: Token,
  dialect: Dialect,
  fill: (code: string, hole: Glyphs) => Glyphs,
): Glyphs {
  const [, prefix, quote] = /^([$@]*)("""|["`])/.exec(text) ?? [];
  let glyphs: Glyphs = withLineFeeds(verbatim(source, start + prefix.length + quote.length, end - quote.length));
  if (quote === '"""') {
    // The closing quotes count for the indentation, so they stand in as a last character.
    const body = dedent([...remove(glyphs, /^[ \t]*\n/g), { unit: '"', start: end, end }]).slice(0, -1);
    glyphs = remove(body, dialect === "java" ? /[ \t]+(?=\n)/g : /\n$/g);
  }
  const braces = prefix.replace("@", "").length;
  if (prefix.includes("@")) glyphs = replace(glyphs, /""/g, (pair) => standingFor('"', originOf(pair)));
  else if (quote === '"' || dialect === "java") glyphs = unescape(glyphs, "javascript");
  if (braces === 0) return glyphs;
  const holes = braces === 1 ? /\{\{|\}\}|\{([^{}]+)\}/g : /\{\{([^{}]+)\}\}/g;
  return replace(glyphs, holes, (matched, [, code]) =>
    code ? fill(code.trim(), matched) : standingFor(textOf(matched)[0], originOf(matched), true),
  );
}
