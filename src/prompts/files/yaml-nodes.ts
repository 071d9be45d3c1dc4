import { isAlias, isCollection, isMap, isNode, isScalar, isSeq, visit, type Document, type Scalar } from "yaml";
import { overlap, type Range } from "../../base/range";
import { unescape } from "../escapes";
import { originOf, replace, standingFor, verbatim, withLineFeeds, type Glyph } from "../glyphs";
import { Unrenderable, type TracedMessage } from "../rendering";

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
    const parts = isScalar(content) ? [content] : tree.items(content).map((part) => tree.field(part, "text"));
    if (parts.includes(undefined)) throw new Unrenderable("a message holds something other than text");
    return {
      role: tree.text(tree.field(message, "role")) ?? "user",
      content: parts.flatMap((part) => tree.glyphs(part)),
    };
  });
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
