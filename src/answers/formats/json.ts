// JSON libraries give no offsets, or stop at the first fault. Models cut objects off, and write them as Python does.
import type { Range } from "../../base/range";

/** A string's range leaves out its quotes. */
export interface Scalar extends Range {
  readonly type: "string" | "number" | "boolean" | "null";
  /** What it says, with its escapes read. */
  readonly value: string;
  /** What ends a string. */
  readonly quote?: string;
}

export type JsonTree =
  | Scalar
  | { readonly type: "object"; readonly entries: readonly (readonly [string, JsonTree])[] }
  | { readonly type: "array"; readonly items: readonly JsonTree[] };

const MAX_DEPTH = 64;
const SPACE = /(?:\s|\/\/[^\n]*)*/y;
const NUMBER = /-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?!\w)/y;
const LITERAL = /(?:true|false|null|True|False|None)\b/y;
const NAME = /[\p{L}_$][\p{L}\p{N}_$]*/uy;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

/** Reads values from a position on. At a fault or the end of the text it keeps what it has read, and stays there. */
export class Scanner {
  private stuck = false;

  constructor(
    private readonly text: string,
    public at = 0,
  ) {}

  /** Whether everything so far was closed. */
  get isWhole(): boolean {
    return !this.stuck;
  }

  value(depth = 0): JsonTree | undefined {
    if (depth < MAX_DEPTH && this.takes("{")) return this.entries(":", "}", depth);
    if (depth < MAX_DEPTH && this.takes("["))
      return { type: "array", items: this.list("]", () => this.value(depth + 1)) };
    return this.scalar();
  }

  /** What follows an opening bracket: `{"a": 1}`, or Python's `(a=1)`. */
  entries(separator: string, closing: string, depth = 0): JsonTree {
    const entries = this.list(closing, () => {
      const key = this.string()?.value ?? this.match(NAME);
      const value = key !== undefined && this.takes(separator) ? this.value(depth + 1) : undefined;
      return value && ([key ?? "", value] as const);
    });
    return { type: "object", entries };
  }

  scalar(): Scalar | undefined {
    const string = this.string();
    if (string) return string;
    const start = this.at;
    const number = this.match(NUMBER);
    if (number) return { type: "number", value: number, start, end: this.at };
    const literal = this.match(LITERAL)?.toLowerCase();
    if (!literal) return undefined;
    return {
      type: literal.startsWith("n") ? "null" : "boolean",
      value: literal.replace("none", "null"),
      start,
      end: this.at,
    };
  }

  private string(): Scalar | undefined {
    const quote = ['"', "'"].find((mark) => this.takes(mark));
    if (!quote) return undefined;
    const start = this.at;
    const end = closingQuote(this.text, start, quote) ?? this.text.length;
    this.stuck ||= end === this.text.length;
    this.at = Math.min(end + 1, this.text.length);
    return { type: "string", value: unescaped(this.text.slice(start, end)), start, end, quote };
  }

  private list<T>(closing: string, item: () => T | undefined): T[] {
    const items: T[] = [];
    while (!this.stuck && !this.takes(closing)) {
      const next = item();
      if (next === undefined) this.stuck = true;
      else items.push(next);
      if (!this.stuck) this.takes(",");
    }
    return items;
  }

  private takes(mark: string): boolean {
    this.match(SPACE);
    const found = this.text.startsWith(mark, this.at);
    if (found) this.at += mark.length;
    return found;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }
}

export function closingQuote(text: string, from: number, quote: string): number | undefined {
  for (let i = from; i < text.length; i += text[i] === "\\" ? 2 : 1) if (text.startsWith(quote, i)) return i;
  return undefined;
}

export function unescaped(written: string): string {
  return written.replace(/\\(?:u([\da-fA-F]{4})|([^]))/g, (_, code: string | undefined, letter: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES[letter] ?? letter),
  );
}

export function entryOf(tree: JsonTree | undefined, ...keys: string[]): JsonTree | undefined {
  return tree?.type === "object" ? tree.entries.find(([key]) => keys.includes(key))?.[1] : undefined;
}

/** Lists the scalars in the order of the text, each with its path, such as `items[0].price`. */
export function scalarsOf(tree: JsonTree, path = ""): (Scalar & { readonly path: string })[] {
  if (tree.type === "array") return tree.items.flatMap((item, i) => scalarsOf(item, `${path}[${i}]`));
  if (tree.type !== "object") return [{ ...tree, path }];
  return tree.entries.flatMap(([key, value]) => scalarsOf(value, path ? `${path}.${key}` : key));
}

/** The objects and lists of a text, which may be fenced or stand among prose. A citation such as `[1]` is not one. */
export function jsonIn(text: string): JsonTree[] {
  const trees: JsonTree[] = [];
  const opening = /[{[]/g;
  for (let match; (match = opening.exec(text));) {
    const scanner = new Scanner(text, match.index);
    const tree = scanner.value();
    const standsAlone = (): boolean =>
      /(?:^|\n|:)\s*$/.test(text.slice(Math.max(0, match.index - 40), match.index)) &&
      /^[ \t]*(?:$|[\r\n`])/.test(text.slice(scanner.at, scanner.at + 40));
    const holdsObject = tree?.type === "array" && tree.items.some(({ type }) => type === "object");
    if (tree && hasContent(tree) && (tree.type === "object" || holdsObject || standsAlone())) trees.push(tree);
    opening.lastIndex = Math.max(scanner.at, match.index + 1);
  }
  return trees;
}

function hasContent(tree: JsonTree): boolean {
  if (tree.type === "array") return tree.items.some(hasContent);
  return tree.type !== "object" || tree.entries.length > 0;
}
