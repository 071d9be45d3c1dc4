import type { SyntaxNode } from "@lezer/common";
import { LRUCache } from "lru-cache";
import { mentionsModels } from "../evidence";
import type { Import } from "./imports";
import { notWorthParsing, type Gap } from "./skim";
import { children, nameOf, textAt, type Assignment, type Expression, type Language } from "./syntax";

export interface Binding extends Omit<Assignment, "adds"> {
  readonly node: SyntaxNode;
  /** `+=` adds to a string or a list. `append` and `push` add one item. */
  readonly adds?: "text" | "item";
  /** The function, class or file in which the name is known. */
  readonly scope: SyntaxNode;
}

const COLLECTED = /^(?:(?:Call|New|TaggedTemplate|Array|Dictionary|Object)Expression|\w*Comment)$/;
const STRING = /^(?:Continued|Format|Template)?String$/;

const holds = (outer: SyntaxNode, inner: SyntaxNode): boolean => outer.from <= inner.from && inner.to <= outer.to;
const escaped = (name: string): string => name.replace(/[^\w]/g, "\\$&");

/** A pattern for a call that may spell out a value: one with a string, a number, a list, a record or a constant. */
export function spelledCall(name: string): string {
  return String.raw`(?<!def |function )\b${escaped(name)}\([^()]*?(?:["'\x60[{]|\b(?:\d|[A-Z_]{3}|[tT]rue|[fF]alse))`;
}

const USES = {
  definition: (name: string): string => String.raw`^\s*(?:@.*\s*)*(?:\w+ )*${escaped(name)}(?:\(| = )`,
  call: (name: string): string => String.raw`\b${escaped(name)}\(`,
  spelledCall,
};

/** A parsed source file, and what its names stand for. Nothing in it is run. */
export class Module {
  readonly root: SyntaxNode;
  /** The calls, lists, records and comments, outer ones first. */
  readonly nodes: SyntaxNode[] = [];
  readonly strings: SyntaxNode[] = [];
  /** The functions and the classes. */
  readonly definitions: SyntaxNode[] = [];
  readonly bindings = new Map<string, Binding[]>();
  /** What each function returns. */
  readonly results: { owner: SyntaxNode; value: SyntaxNode }[] = [];
  readonly imports: readonly (readonly [local: string, Import])[];
  /** This is true of the whole file, and is a hint of what its strings are for. */
  readonly mentionsModels: boolean;
  private readonly expressions = new Map<string, Expression>();
  private readonly changes = new Map<string, number[]>();
  private readonly wider = new Map<string, Module>();

  constructor(
    readonly source: string,
    readonly language: Language,
    readonly path: string,
    private readonly gaps: readonly Gap[] = notWorthParsing(source, language, path),
  ) {
    const parsed = [undefined, ...gaps].map((gap, i) => ({
      from: gap?.to ?? 0,
      to: gaps.at(i)?.from ?? source.length,
    }));
    const tree = language.parser.parse(
      source,
      [],
      parsed.filter(({ from, to }, i) => from < to || i === 0),
    );
    const { assignments, functions, classes } = language.names;
    this.root = tree.topNode;
    this.mentionsModels = mentionsModels(source);
    this.imports = language.importsOf(source);
    tree.iterate({
      enter: (cursor) => {
        const { name } = cursor;
        if (COLLECTED.test(name)) this.nodes.push(cursor.node);
        else if (STRING.test(name) && !cursor.matchContext(["ContinuedString"])) this.strings.push(cursor.node);
        else if (functions.has(name) || classes.has(name)) this.definitions.push(cursor.node);
        if (name === "ReturnStatement" || name === "ArrowFunction") this.addResult(cursor.node);
        else if (name === "CallExpression") this.bindAppended(cursor.node);
        else if (assignments.has(name)) {
          const { node } = cursor;
          for (const { adds, ...rest } of language.assignments(node, source))
            this.bind({ ...rest, node, adds: adds ? "text" : undefined });
        }
      },
    });
  }

  read(node: SyntaxNode): Expression {
    const key = `${node.from} ${node.to} ${node.type.id}`;
    const { functions, classes } = this.language.names;
    const expression: Expression =
      this.expressions.get(key) ??
      (functions.has(node.name) || classes.has(node.name)
        ? { kind: "definition" }
        : this.language.read(node, this.source));
    this.expressions.set(key, expression);
    return expression;
  }

  /** This module, or the same with the functions that were passed over and that use this name in that way. */
  including(name: string, use: keyof typeof USES = "definition"): Module {
    const key = `${use} ${name}`;
    if (!this.wider.has(key)) {
      const pattern = new RegExp(USES[use](name));
      const gaps = this.gaps.filter(({ from, to }) => !pattern.test(this.source.slice(from, to)));
      this.wider.set(
        key,
        gaps.length === this.gaps.length ? this : new Module(this.source, this.language, this.path, gaps),
      );
    }
    return this.wider.get(key) ?? this;
  }

  /**
   * The assignment and the additions after it that make up a name's value where it is used. Nothing where the value
   * depends on a branch or a loop. An addition that does has no `value`.
   */
  historyOf(name: string, use: SyntaxNode, until = use.from): Binding[] | undefined {
    const visible = this.visible(name, use);
    const scope = visible.reduce((inner, { scope }) => (holds(inner, scope) ? scope : inner), this.root);
    // A function runs after the code around it, so it sees even what is assigned below it.
    const runsLater = name.startsWith(".") || !holds(this.enclosing(use, "functions"), scope);
    const earlier = visible.filter(
      ({ node, value, scope: own }) =>
        holds(scope, own) &&
        (runsLater || node.to <= until || (value && node.name === "WithStatement" && value.to <= until)) &&
        !(value && holds(value, use)),
    );
    const first = earlier.findLastIndex(({ adds }) => !adds);
    const certain = (binding: Binding): boolean => holds(this.enclosing(binding.node, "blocks"), use);
    if (first < 0 || (first > 0 && !certain(earlier[first]))) return undefined;
    return earlier
      .slice(first)
      .map((binding, i) => (i === 0 || certain(binding) ? binding : { ...binding, value: undefined }));
  }

  isBound(name: string, use: SyntaxNode): boolean {
    return this.visible(name, use).length > 0;
  }

  /** Whether a count, a member of a record, or a variable outside any function is changed where no order is known. */
  isMutated(name: string, use: SyntaxNode): boolean {
    const own = this.visible(name, use);
    const isMember = name.includes(".", 1);
    if (!isMember && own.length === 0) return false;
    const path = `${name.startsWith(".") ? String.raw`\b(?:self|this)` : String.raw`(?<![\w$.])`}${escaped(name)}`;
    const shared = !isMember && own.every(({ scope }) => scope.type.isTop) && this.language.sharedChange(path);
    const pattern = [
      String.raw`${path}(?:\+\+|--)|(?:\+\+|--)${path}\b`,
      isMember && String.raw`${path} *[-+*/]?=(?!=)`,
      shared,
    ]
      .filter(Boolean)
      .join("|");
    const places =
      this.changes.get(pattern) ??
      [...this.source.matchAll(new RegExp(pattern, "gm"))].map(({ 0: text, index }) => index + text.length - 1);
    this.changes.set(pattern, places);
    return places.some((at) => !own.some(({ node, value }) => value && node.from <= at && at < value.from));
  }

  /** The one function or class of this name at the top of the file. */
  definitionOf(name: string): SyntaxNode | undefined {
    const found = this.definitions.filter(
      (node) => this.nameOf(node) === name && this.enclosing(node, "classes") === this.root,
    );
    return found.length === 1 ? found[0] : undefined;
  }

  /** A constant or a method of the class that begins at this position. */
  memberOf(from: number, name: string): SyntaxNode | undefined {
    const fields = (this.bindings.get(`.${name}`) ?? []).filter(({ scope }) => scope.from === from);
    const isOwn = (node: SyntaxNode): boolean =>
      this.enclosing(node, "classes").from === from && this.nameOf(node) === name;
    return fields.length === 1 ? fields[0].value : fields.length === 0 ? this.definitions.find(isOwn) : undefined;
  }

  enclosing(node: SyntaxNode, kind: keyof Language["names"]): SyntaxNode {
    for (let parent = node.parent; parent; parent = parent.parent)
      if (this.language.names[kind].has(parent.name)) return parent;
    return this.root;
  }

  /** A function's or a class's. An anonymous function has that of its variable. */
  nameOf(node: SyntaxNode): string {
    const isName = ({ name }: SyntaxNode): boolean => /^(?:VariableName|\w+Definition)$/.test(name);
    const isAnonymous = /^(?:ArrowFunction|FunctionExpression|LambdaExpression)$/.test(node.name);
    if (node.type.isTop || (isAnonymous && node.parent?.name === "ArgList")) return "";
    const name = isAnonymous
      ? children(node.parent).findLast((part) => isName(part) && part.to <= node.from)
      : children(node).find(isName);
    return name ? textAt(name, this.source) : "";
  }

  /** The class, function and variable in which a node stands, as `Desk.answer.reply`. */
  nameAround(node: SyntaxNode): string {
    const { functions, classes, assignments } = this.language.names;
    const names: string[] = [];
    for (let outer: SyntaxNode | null = node; outer; outer = outer.parent) {
      if (functions.has(outer.name) || classes.has(outer.name)) names.unshift(this.nameOf(outer));
      else if (names.length === 0 && assignments.has(outer.name) && !/^(?:For|With)/.test(outer.name))
        names.push(this.language.assignments(outer, this.source).at(0)?.name.replace(/^\./, "") ?? "");
    }
    return [...new Set(names)].filter(Boolean).join(".");
  }

  private visible(name: string, use: SyntaxNode): Binding[] {
    return (this.bindings.get(name) ?? []).filter(({ scope }) => holds(scope, use));
  }

  private addResult(node: SyntaxNode): void {
    const value = children(node).at(-1);
    const owner = node.name === "ArrowFunction" ? node : this.enclosing(node, "functions");
    if (value && value.name !== "Block") this.results.push({ owner, value });
  }

  private bind(binding: Omit<Binding, "scope">): void {
    const [inFunction, inClass] = [this.enclosing(binding.node, "functions"), this.enclosing(binding.node, "classes")];
    const isField = inClass !== this.root && holds(inFunction, inClass);
    const name = isField && !binding.name.startsWith(".") ? `.${binding.name}` : binding.name;
    const known = this.bindings.get(name) ?? this.bindings.set(name, []).get(name);
    known?.push({ ...binding, name, scope: name.startsWith(".") ? inClass : inFunction });
  }

  private bindAppended(node: SyntaxNode): void {
    const end = node.firstChild?.to ?? 0;
    const method = /\.(append|push|extend|insert|unshift)$/.exec(this.source.slice(Math.max(0, end - 8), end))?.[1];
    const call = method && this.read(node);
    const name = call && call.kind === "call" && call.receiver && nameOf(call.receiver, this.source);
    if (!name) return;
    if (method === "insert" || method === "unshift") return this.bind({ name, node });
    for (const value of call.positional) this.bind({ name, node, value, adds: method === "extend" ? "text" : "item" });
  }
}

const modules = new LRUCache<string, Module>({ maxSize: 6e6, sizeCalculation: ({ source }) => source.length + 1 });

/** A file that is searched is often imported too, so both share one parse. */
export function moduleOf(source: string, language: Language, path: string): Module {
  const known = modules.get(path);
  if (known?.source === source && known.language.parser === language.parser) return known;
  const module = new Module(source, language, path);
  modules.set(path, module);
  return module;
}
