import type { Parser, SyntaxNode } from "@lezer/common";
import type { Range } from "../../base/range";
import type { Glyphs } from "../glyphs";
import type { Project } from "../project";
import type { Import } from "./imports";

/** What the languages have in common, as far as prompts need it. A node is read one level at a time, when asked for. */
export type Expression =
  /** Literal text, and the expressions that are interpolated into it. */
  | { readonly kind: "string"; readonly parts: () => (Glyphs | Interpolation)[] }
  | { readonly kind: "name"; readonly name: string }
  /** An index or a member that is more than a dotted name. */
  | { readonly kind: "member" }
  /** A number, a flag or null. */
  | { readonly kind: "constant"; readonly value: unknown }
  /** A function or a class. */
  | { readonly kind: "definition" }
  /** One of two values, by a condition. */
  | { readonly kind: "choice"; readonly condition: SyntaxNode; readonly options: readonly SyntaxNode[] }
  | { readonly kind: "+" | "%"; readonly left: SyntaxNode; readonly right: SyntaxNode }
  | { readonly kind: "list"; readonly items: readonly SyntaxNode[]; readonly spread: ReadonlySet<SyntaxNode> }
  | { readonly kind: "record"; readonly fields: Fields; readonly spread: readonly SyntaxNode[] }
  | Call
  | { readonly kind: "other" };

export type Fields = ReadonlyMap<string, SyntaxNode>;

export interface Interpolation {
  readonly node: SyntaxNode;
  /** The range includes its braces. */
  readonly origin: Range;
  /** As in `{x!r:>8}`. */
  readonly conversion?: string;
  readonly spec?: string;
}

export interface Call {
  readonly kind: "call";
  readonly callee: SyntaxNode;
  /** The last name of the callee, and what stands before its dot. */
  readonly name: string;
  readonly receiver?: SyntaxNode;
  readonly positional: readonly SyntaxNode[];
  /** Python's keyword arguments. */
  readonly keywords: Fields;
  readonly spread: readonly SyntaxNode[];
}

/** A name that gets a value, or has it added to. A parameter without a default has none. */
export interface Assignment {
  readonly name: string;
  readonly value?: SyntaxNode;
  readonly adds?: boolean;
  /** Where a call passes it: at this index or under this name, and for one that is destructured, in this field. */
  readonly parameter?: { readonly index: number; readonly name: string; readonly field?: string };
}

export interface Language {
  readonly parser: Parser;
  /** Gives a function's whole text if it begins at this index and is laid out as usual. */
  functionAt(source: string, index: number): Range | undefined;
  /** Global, and matching where a function may begin. */
  readonly functionStart: RegExp;
  /** The delimiters of strings that can span lines. */
  readonly longQuotes: readonly string[];
  readonly names: Readonly<Record<"assignments" | "functions" | "classes" | "blocks", ReadonlySet<string>>>;
  /** Whether it is Python, whose folders are modules too and whose functions have docstrings. */
  readonly isPython: boolean;
  /** The language of an imported file, if it is of the same family. */
  forFile(path: string): Language | undefined;
  importsOf(source: string): [local: string, Import][];
  /** The files that an import may mean, the likeliest first. */
  pathsOf(from: string, file: string, project: Project): string[];
  /** A pattern for code by which a function may change a variable of the module. */
  sharedChange(name: string): string;
  /** A value as a string that interpolates it has it. */
  write(value: unknown): string;
  read(node: SyntaxNode, source: string): Expression;
  /** Reads a node whose name is among `names.assignments`. */
  assignments(node: SyntaxNode, source: string): Assignment[];
}

const PUNCTUATION = /^(?:[()[\]{},:;.]|\?\.|\w*Comment|⚠|Type\w+)$/;

/** Without brackets, commas, comments and types. */
export function children(node: SyntaxNode | null): SyntaxNode[] {
  const all: SyntaxNode[] = [];
  for (let child = node?.firstChild; child; child = child.nextSibling)
    if (!PUNCTUATION.test(child.name)) all.push(child);
  return all;
}

export function textAt({ from, to }: SyntaxNode, source: string): string {
  return source.slice(from, to);
}

export function rangeOf({ from, to }: SyntaxNode): Range {
  return { start: from, end: to };
}

/** The stretches of a string's inside around its interpolations. */
export function interleave(
  inside: Range,
  holes: readonly Interpolation[],
  literal: (range: Range) => Glyphs,
): (Glyphs | Interpolation)[] {
  const last = { start: holes.at(-1)?.origin.end ?? inside.start, end: inside.end };
  const before = (i: number): Range => ({
    start: holes[i - 1]?.origin.end ?? inside.start,
    end: holes[i].origin.start,
  });
  return [...holes.flatMap((hole, i) => [literal(before(i)), hole]), literal(last)];
}

/** A plain or dotted name, or a call. Both grammars name these nodes alike. */
export function calleeOf(callee: SyntaxNode, source: string): Pick<Call, "callee" | "name" | "receiver"> {
  const [receiver, property] = callee.name === "MemberExpression" ? children(callee) : [undefined, callee];
  // As in `Agent[Context](…)`.
  if (receiver && property?.name === "Subscript") return calleeOf(receiver, source);
  return { callee, name: property ? textAt(property, source) : "", receiver };
}

/** Members of the enclosing class go by `.name`, whether they are reached through `self`, `cls` or `this`. */
export function nameOf(node: SyntaxNode, source: string): string | undefined {
  const text = node.to - node.from < 200 ? textAt(node, source) : "";
  return /^[\p{L}_$][\p{L}\p{N}_$.#]*$/u.test(text) ? text.replace(/^(?:self|cls|this)\./, ".") : undefined;
}

/** Reads a node that is nothing more particular. */
export function nameOrOther(node: SyntaxNode, source: string): Expression {
  const name = nameOf(node, source);
  return name ? { kind: "name", name } : { kind: node.name === "MemberExpression" ? "member" : "other" };
}

/** `marker` names the node that stands before an item which is spread. */
export function listFrom(parts: readonly SyntaxNode[], marker: string): Expression {
  const items = parts.filter(({ name }) => name !== marker);
  return { kind: "list", items, spread: new Set(items.filter((item) => item.prevSibling?.name === marker)) };
}

/** From a target, an operator and a value. Any operator but `=` and `+=` leaves the value unknown. */
export function assignmentFrom(parts: readonly SyntaxNode[], source: string): Assignment[] {
  const name = nameOf(parts[0], source);
  const operator = parts.length === 3 && textAt(parts[1], source);
  const adds = operator === "+=";
  return name ? [{ name, value: adds || operator === "=" ? parts[2] : undefined, adds }] : [];
}

/** Whether what stands after `or`, `||` or `??` is the file's own default. An empty text only stands in for nothing. */
export function isDefault(node: SyntaxNode | undefined, source: string): boolean {
  return node !== undefined && node.name.endsWith("String") && /[^\s"'`]/.test(textAt(node, source));
}
