import {
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  parseAllDocuments,
  parseDocument,
  visit,
  type Document,
  type Scalar,
} from "yaml";
import { overlap, type Range } from "../../base/range";
import { unescape } from "../escapes";
import { originOf, replace, standingFor, verbatim, withLineFeeds, type Glyph } from "../glyphs";
import { asRequest, Unrenderable, type TracedMessage } from "../rendering";

/** A parsed YAML or JSON document, read through its aliases. */
export class Tree {
  constructor(
    readonly source: string,
    readonly document: Document,
  ) {}

  field(node: unknown, ...names: string[]): unknown {
    const map = this.resolve(node);
    return isMap(map) ? this.resolve(names.map((name) => map.get(name, true)).find(Boolean)) : undefined;
  }

  items(node: unknown): unknown[] {
    const list = this.resolve(node);
    return isSeq(list) ? list.items.map((item) => this.resolve(item)) : [];
  }

  text(node: unknown): string | undefined {
    return isScalar(node) && typeof node.value === "string" ? node.value : undefined;
  }

  /** Without the line break that ends a block. */
  rangeOf(node: unknown): Range {
    const [start, end] = (isNode(node) && node.range) || [0, 0];
    return { start, end: start + this.source.slice(start, end).trimEnd().length };
  }

  /**
   * The library gives a scalar's value and its extent. Folding and indentation change white space alone, so the value's
   * other characters are the source's, in order, once escapes are read.
   */
  glyphs(node: unknown): Glyph[] {
    if (!isScalar(node)) return [];
    const written = this.written(node);
    let next = 0;
    return (this.text(node) ?? node.source ?? "").split("").map((unit): Glyph => {
      const isSpace = /\s/.test(unit);
      while (!isSpace && next < written.length && written[next].unit !== unit) next++;
      if (next < written.length && isSpace === /\s/.test(written[next].unit)) return { ...written[next++], unit };
      const { end } = written[next - 1] ?? { end: this.rangeOf(node).start };
      return { unit, start: end, end };
    });
  }

  private written(scalar: Scalar): Glyph[] {
    const [start, end] = scalar.range ?? [0, 0];
    const part = (from: number, to: number): Glyph[] => withLineFeeds(verbatim(this.source, from, to));
    if (scalar.type === "QUOTE_DOUBLE") return unescape(part(start + 1, end - 1), "yaml");
    if (scalar.type === "QUOTE_SINGLE")
      return replace(part(start + 1, end - 1), /''/g, (pair) => standingFor("'", originOf(pair)));
    return scalar.type === "PLAIN" ? part(start, end) : part(this.source.indexOf("\n", start) + 1 || end, end);
  }

  private resolve(node: unknown): unknown {
    return isAlias(node) ? node.resolve(this.document) : node;
  }
}

/**
 * YAML as an editor or a web page may have left it, with lone CRs, or with no-break spaces as indentation or after a key.
 * Each is replaced by one character, so offsets hold. Inside a quoted or a block text, a no-break space is text.
 */
export function cleanYaml(written: string): string {
  const source = written.replace(/\r(?!\n)/g, "\n");
  if (!source.includes("\u00a0")) return source;
  const texts: Range[] = [];
  for (const document of parseAllDocuments(source))
    visit(document, {
      Scalar: (_, { type, range }) =>
        void (type !== "PLAIN" && range && texts.push({ start: range[0], end: range[1] })),
    });
  return source.replace(/^[ \u00a0]*(?:-[ \u00a0]+)*(?:[\w$.-]+:[ \u00a0]+)?/gm, (head, start: number) =>
    texts.some((text) => text.start <= start && start < text.end) ? head : head.replaceAll("\u00a0", " "),
  );
}

export function yamlData(text: string, what: string): unknown {
  const parsed = withPlainKeys(parseDocument(cleanYaml(text), { merge: true }));
  if (parsed.errors.length > 0) throw new Unrenderable(`${what} is not valid YAML or JSON`);
  return plainData(parsed.contents, parsed);
}

/** Without the entries whose keys are maps or lists, as in an unquoted `{{name}}`. Their text doubles with each level. */
export function withPlainKeys<T extends Document>(document: T): T {
  visit(document, { Pair: (_, { key }) => (isCollection(key) ? visit.REMOVE : undefined) });
  return document;
}

/** The library refuses aliases that would expand without bound, and `JSON` refuses those that hold themselves. */
export function plainData(node: unknown, document: Document): unknown {
  try {
    return isNode(node) ? JSON.parse(JSON.stringify(node.toJS(document))) : undefined;
  } catch {
    throw new Unrenderable("its values have aliases that are missing or expand too far");
  }
}

export function rolesOf(tree: Tree, list: unknown): string[] {
  return tree
    .items(list)
    .map((item) => (tree.field(item, "content") ? (tree.text(tree.field(item, "role")) ?? "") : ""));
}

export function isMessageList(tree: Tree, node: unknown): boolean {
  return rolesOf(tree, node).some((role) => role === "system" || role === "user" || role === "developer");
}

export function messagesOf(tree: Tree, prompt: unknown): TracedMessage[] {
  if (isScalar(prompt)) return [{ role: "user", content: tree.glyphs(prompt) }];
  return tree.items(prompt).map((message) => {
    const content = tree.field(message, "content");
    const [calls, id] = [tree.field(message, "tool_calls"), tree.text(tree.field(message, "tool_call_id"))];
    const parts = isScalar(content)
      ? [content].filter(({ value }) => value !== null)
      : tree.items(content).map((part) => tree.field(part, "text"));
    if (parts.includes(undefined)) throw new Unrenderable("a message holds something other than text");
    return {
      role: tree.text(tree.field(message, "role")) ?? "user",
      content: parts.flatMap((part, i) => {
        const { start } = tree.rangeOf(part);
        return [...standingFor(i > 0 ? "\n" : "", { start, end: start }, true), ...tree.glyphs(part)];
      }),
      ...(id && { tool_call_id: id }),
      ...(calls !== undefined && { tool_calls: callsOf(plainData(calls, tree.document)) }),
    };
  });
}

function callsOf(calls: unknown): TracedMessage["tool_calls"] {
  return asRequest({ messages: [{ role: "assistant", content: "", tool_calls: calls }] }).messages[0].tool_calls;
}

/** Every string under a node, but those inside any of `taken`. */
export function stringsIn(tree: Tree, node: unknown, taken: readonly Range[], keys: readonly string[] = []): Setting[] {
  if (isMap(node)) return node.items.flatMap(({ key, value }) => stringsIn(tree, value, taken, [...keys, String(key)]));
  if (isSeq(node)) return node.items.flatMap((item, i) => stringsIn(tree, item, taken, [...keys, String(i)]));
  const range = tree.rangeOf(node);
  const isFree = tree.text(node) !== undefined && !taken.some((other) => overlap(other, range));
  return isFree ? [{ ...range, keys, glyphs: () => tree.glyphs(node) }] : [];
}

/** A string of a YAML, JSON or TOML file, under the keys that lead to it. */
export interface Setting extends Range {
  readonly keys: readonly string[];
  readonly glyphs: () => Glyph[];
}
