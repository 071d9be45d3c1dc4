import type { SyntaxNode } from "@lezer/common";
import { mentionsModels } from "../evidence";
import { worthParsing } from "./skim";
import { children, nameOf, textAt, type Expression, type Language } from "./syntax";

export interface Binding {
  readonly name: string;
  readonly node: SyntaxNode;
  readonly value?: SyntaxNode;
  /** `+=` adds to a string or a list. `append` and `push` add one item. */
  readonly adds?: "text" | "item";
  /** The function, class or file in which the name is known. */
  readonly scope: SyntaxNode;
}

const COLLECTED = /^(?:(?:Call|New|TaggedTemplate|Array|Dictionary|Object)Expression|\w*Comment)$/;

const holds = (outer: SyntaxNode, inner: SyntaxNode): boolean => outer.from <= inner.from && inner.to <= outer.to;

/** A parsed source file, and what its names stand for. Nothing in it is run. */
export class Module {
  /** The calls, lists, records and comments, outer ones first. */
  readonly nodes: SyntaxNode[] = [];
  readonly bindings = new Map<string, Binding[]>();
  /** What each function returns, under the function's name. */
  readonly results: { name: string; value: SyntaxNode }[] = [];
  /** This is true of the whole file, and is a hint of what its strings are for. */
  readonly mentionsModels: boolean;
  private readonly root: SyntaxNode;

  constructor(
    readonly source: string,
    readonly language: Language,
  ) {
    const tree = language.parser.parse(source, [], worthParsing(source, language));
    this.root = tree.topNode;
    this.mentionsModels = mentionsModels(source);
    tree.iterate({
      enter: ({ name, node }) => {
        if (COLLECTED.test(name)) this.nodes.push(node);
        if (name === "ReturnStatement" || name === "ArrowFunction") this.addResult(node);
        if (language.names.assignments.has(name)) {
          for (const { adds, ...rest } of language.assignments(node, source))
            this.bind({ ...rest, node, adds: adds ? "text" : undefined });
        } else if (
          name === "CallExpression" &&
          /^\.(?:append|push)$/.test(source.slice(source.lastIndexOf(".", node.firstChild?.to), node.firstChild?.to))
        ) {
          this.bindAppended(node);
        }
      },
    });
  }

  read(node: SyntaxNode): Expression {
    return this.language.read(node, this.source);
  }

  /** What the node stands for, where it is a name with one plain value; otherwise the node itself. */
  resolve(node: SyntaxNode, depth = 0): SyntaxNode {
    const expression = this.read(node);
    if (expression.kind !== "name" || depth > 20) return node;
    const history = this.historyOf(expression.name, node);
    const value = history?.length === 1 ? history[0].value : this.memberOf(node, depth);
    return value ? this.resolve(value, depth + 1) : node;
  }

  /**
   * The assignment and the additions after it that make up a name's value where it is used. Nothing where the value
   * depends on a branch or a loop. An addition that does has no `value`.
   */
  historyOf(name: string, use: SyntaxNode, until = use.from): Binding[] | undefined {
    const visible = (this.bindings.get(name) ?? []).filter(({ scope }) => holds(scope, use));
    const scope = visible.reduce((inner, { scope }) => (holds(inner, scope) ? scope : inner), this.root);
    // A function runs after the code around it, so it sees even what is assigned below it.
    const runsLater = name.startsWith(".") || !holds(this.enclosing(use, "functions"), scope);
    const earlier = visible.filter((binding) => holds(scope, binding.scope) && (runsLater || binding.node.to <= until));
    const first = earlier.findLastIndex(({ adds }) => !adds);
    const certain = (binding: Binding): boolean => holds(this.enclosing(binding.node, "blocks"), use);
    if (first < 0 || (first > 0 && !certain(earlier[first]))) return undefined;
    return earlier
      .slice(first)
      .map((binding, i) => (i === 0 || certain(binding) ? binding : { ...binding, value: undefined }));
  }

  /** Whether the function around the node has parameters with defaults, which a call may well override. */
  hasDefaults(node: SyntaxNode): boolean {
    const parameters = this.enclosing(node, "functions").getChild("ParamList");
    return parameters !== null && this.language.assignments(parameters, this.source).some(({ value }) => value);
  }

  enclosing(node: SyntaxNode, kind: keyof Language["names"]): SyntaxNode {
    for (let parent = node.parent; parent; parent = parent.parent)
      if (this.language.names[kind].has(parent.name)) return parent;
    return this.root;
  }

  private functionName(node: SyntaxNode): string {
    const isName = ({ name }: SyntaxNode): boolean => /^(?:VariableName|\w+Definition)$/.test(name);
    const isAnonymous = node.name === "ArrowFunction" || node.name === "FunctionExpression";
    if (isAnonymous && node.parent?.name === "ArgList") return "";
    const name = isAnonymous
      ? children(node.parent).findLast((part) => isName(part) && part.to <= node.from)
      : children(node).find(isName);
    return name ? textAt(name, this.source) : "";
  }

  /** What the function of this name returns, if there is one such function and it returns in one place. */
  resultOf(name: string): SyntaxNode | undefined {
    const found = this.results.filter((result) => result.name === name);
    return found.length === 1 ? found[0].value : undefined;
  }

  /** As in `PROMPTS.summary`, or `Writer.STYLE` inside that class. */
  private memberOf(node: SyntaxNode, depth: number): SyntaxNode | undefined {
    const [owner, property] = node.name === "MemberExpression" ? children(node) : [];
    const ownClass = owner && textAt(owner, this.source) === this.functionName(this.enclosing(node, "classes"));
    if (ownClass) return this.historyOf(`.${textAt(property, this.source)}`, node)?.[0].value;
    const record = owner && this.read(this.resolve(owner, depth + 1));
    return record?.kind === "record" ? record.fields.get(nameOf(property, this.source) ?? "") : undefined;
  }

  private addResult(node: SyntaxNode): void {
    const value = children(node).at(-1);
    const owner = node.name === "ArrowFunction" ? node : this.enclosing(node, "functions");
    if (value && value.name !== "Block") this.results.push({ name: this.functionName(owner), value });
  }

  private bind(binding: Omit<Binding, "scope">): void {
    const [inFunction, inClass] = [this.enclosing(binding.node, "functions"), this.enclosing(binding.node, "classes")];
    const isField = inClass !== this.root && holds(inFunction, inClass);
    const name = isField && !binding.name.startsWith(".") ? `.${binding.name}` : binding.name;
    const known = this.bindings.get(name) ?? this.bindings.set(name, []).get(name);
    known?.push({ ...binding, name, scope: name.startsWith(".") ? inClass : inFunction });
  }

  private bindAppended(node: SyntaxNode): void {
    const call = this.read(node);
    const name = call.kind === "call" && call.receiver && nameOf(call.receiver, this.source);
    if (name) for (const value of call.positional) this.bind({ name, node, value, adds: "item" });
  }
}
