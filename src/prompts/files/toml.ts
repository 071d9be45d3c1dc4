import { parseTOML, type AST } from "toml-eslint-parser";
import { unescape } from "../escapes";
import type { Site } from "../found";
import { remove, replace, verbatim, withLineFeeds, type Glyph } from "../glyphs";
import type { SourceFile } from "./documents";
import { settingSites } from "./settings";
import type { Setting } from "./yaml-nodes";

/** Throws a `SyntaxError` for a file that is not TOML. */
export function toml(file: SourceFile): Site[] {
  const { source } = file;
  function glyphsOf({ range: [start, end], multiline, style }: AST.TOMLStringValue): Glyph[] {
    const quotes = multiline ? 3 : 1;
    const inside = remove(withLineFeeds(verbatim(source, start + quotes, end - quotes)), /^\n/g);
    if (style === "literal") return inside;
    // A backslash at the end of a line takes the white space after it along.
    return unescape(
      replace(inside, /\\\\|\\[ \t]*\n\s*/g, (matched, [text]) => (text === "\\\\" ? matched : [])),
      "yaml",
    );
  }
  function settingsIn(
    node: AST.TOMLTopLevelTable | AST.TOMLTable | AST.TOMLKeyValue | AST.TOMLContentNode,
    keys: readonly string[],
  ): Setting[] {
    if (node.type === "TOMLKeyValue")
      return settingsIn(node.value, [
        ...keys,
        ...node.key.keys.map((key) => (key.type === "TOMLBare" ? key.name : key.value)),
      ]);
    if (node.type === "TOMLArray")
      return node.elements.flatMap((element, i) => settingsIn(element, [...keys, String(i)]));
    if (node.type === "TOMLValue")
      return node.kind === "string"
        ? [{ keys, start: node.range[0], end: node.range[1], glyphs: () => glyphsOf(node) }]
        : [];
    return node.body.flatMap((inner) =>
      settingsIn(inner, node.type === "TOMLTable" ? node.resolvedKey.map(String) : keys),
    );
  }
  return settingSites(settingsIn(parseTOML(source).body[0], []), file);
}
