import type { SyntaxNode } from "@lezer/common";
import type { Range } from "../../base/range";
import {
  dedent,
  joined,
  originOf,
  replace,
  settle,
  standingFor,
  textOf,
  trim,
  type Glyph,
  type Glyphs,
} from "../glyphs";
import type { Rendering } from "../rendering";
import { fillAny, fillBraces, fillDollars, fillPercents, fillTags } from "../template/placeholders";
import type { Samples } from "../template/render";
import type { Binding, Module } from "./module";
import { rangeOf, textAt, type Call, type Fields } from "./syntax";

const tidy = (glyphs: Glyphs): Glyph[] => trim(dedent(glyphs, { skipFirstLine: true }));

/** Functions that only reshape their text. `dedent` as a method's or a function's is Python's; as a tag, it trims too. */
const RESHAPERS = new Map<string, (glyphs: Glyphs) => Glyphs>([
  ...["strip", "trim"].map((name) => [name, trim] as const),
  ...["lstrip", "trimStart"].map((name) => [name, (glyphs: Glyphs) => trim(glyphs, { end: false })] as const),
  ...["rstrip", "trimEnd"].map((name) => [name, (glyphs: Glyphs) => trim(glyphs, { start: false })] as const),
  ...["cleandoc", "outdent", "stripIndent", "endent"].map((name) => [name, tidy] as const),
]);
const TEMPLATE_CLASSES = /^(?:\w*Template|from_?[tT]emplate|compile|from_string)$/;

/** Works out the text of expressions. What cannot be known from the file becomes a placeholder, named by its source. */
export class TextReader {
  constructor(
    private readonly module: Module,
    private readonly rendering: Rendering,
  ) {}

  /** With whatever placeholders remain in it filled, as a message's content. */
  finished(glyphs: Glyphs): Glyphs {
    return fillAny(glyphs, () => undefined, this.rendering);
  }

  text(node: SyntaxNode): Glyphs {
    this.rendering.spend(0);
    return this.known(node) ?? this.placeholder(node);
  }

  /** The assignment of a name, and the additions to it. */
  history([first, ...additions]: readonly Binding[]): Glyphs | undefined {
    const start = first.value && this.known(first.value);
    const added = ({ value, node }: Binding): Glyphs => (value ? this.text(value) : this.placeholder(node));
    return start && [...start, ...additions.flatMap(added)];
  }

  placeholder(node: SyntaxNode, origin = rangeOf(node)): Glyph[] {
    const name = this.nameFor(node);
    return this.rendering.fill(this.rendering.ask(name), `{${name}}`, origin);
  }

  nameFor(node: SyntaxNode): string {
    const name = textAt(node, this.module.source)
      .replace(/^\{(.*)\}$/s, "$1")
      .replace(/\s+/g, " ");
    return name.length > 60 ? `${name.slice(0, 59)}…` : name;
  }

  private known(node: SyntaxNode): Glyphs | undefined {
    this.rendering.spend(0);
    const expression = this.module.read(node);
    switch (expression.kind) {
      case "string":
        return joined(
          expression.parts().map((part) => {
            if ("node" in part) return this.interpolated(part.node, part.origin);
            this.rendering.spend(part.length);
            return part;
          }),
        );
      case "number":
        return standingFor(textAt(node, this.module.source), rangeOf(node));
      case "name": {
        const history = this.module.historyOf(expression.name, node);
        const member = history ? node : this.module.resolve(node);
        return history ? this.history(history) : member === node ? undefined : this.known(member);
      }
      case "+":
        return [...this.text(expression.left), ...this.text(expression.right)];
      case "%": {
        const template = this.known(expression.left);
        const values = this.module.read(expression.right);
        const positional = values.kind === "list" ? values.items : [expression.right];
        return (
          template &&
          fillPercents(template, this.arguments(positional, this.fieldsOf(expression.right)), this.rendering)
        );
      }
      case "call":
        return this.called(expression, node);
      case "list":
      case "record":
      case "other":
        return undefined;
    }
  }

  /** A value's effect shows on its placeholder, even where the value is a constant of this file. */
  private interpolated(node: SyntaxNode, origin: Range): Glyphs {
    const value = this.known(node);
    return value ? standingFor(textOf(value), origin, true) : this.placeholder(node, origin);
  }

  private called({ name, receiver, positional, keywords }: Call, node: SyntaxNode): Glyphs | undefined {
    const [first, second] = positional;
    const of = (subject: SyntaxNode | undefined): Glyphs | undefined => subject && this.known(subject);
    const then = (glyphs: Glyphs | undefined, step: (glyphs: Glyphs) => Glyphs): Glyphs | undefined =>
      glyphs && step(glyphs);
    const samples = this.arguments(positional, keywords.size > 0 || !first ? keywords : this.fieldsOf(first));

    const reshape =
      name === "dedent" ? (node.name === "TaggedTemplateExpression" ? tidy : dedent) : RESHAPERS.get(name);
    if (reshape) return /^[lr]?strip$/.test(name) && first ? undefined : then(of(first ?? receiver), reshape);
    if (TEMPLATE_CLASSES.test(name))
      return of(keywords.get("template") ?? (first && (this.fieldsOf(first).get("template") ?? first)));
    if (name === "format")
      return then(of(receiver), (template) => settle(fillBraces(template, samples, this.rendering)));
    if (name === "render") return then(of(receiver), (template) => fillTags(template, samples, this.rendering));
    if (/^(?:safe_)?substitute$/.test(name))
      return then(of(receiver), (template) => fillDollars(template, samples, this.rendering, true));
    if (/^replace(?:All)?$/.test(name) && second) {
      const needle = of(first);
      return needle && then(of(receiver), (text) => this.replaced(text, textOf(needle), second));
    }
    if (name === "join" && receiver && first)
      return this.joinedList(receiver, first) ?? this.joinedList(first, receiver);
    if (name === "Field") return of(keywords.get("default") ?? first);
    // A function of this file. Its parameters are placeholders, whatever this call passes for them.
    const isOwn = !receiver || /^(?:self|this)$/.test(textAt(receiver, this.module.source));
    const result = isOwn ? this.module.resultOf(name) : undefined;
    return result && !this.module.hasDefaults(result) ? of(result) : undefined;
  }

  private replaced(text: Glyphs, needle: string, value: SyntaxNode): Glyphs {
    const pattern = new RegExp(needle.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "g");
    return replace(text, pattern, (matched) => this.interpolated(value, originOf(matched)));
  }

  private joinedList(list: SyntaxNode, separator: SyntaxNode): Glyphs | undefined {
    const items = this.module.read(this.module.resolve(list));
    if (items.kind !== "list") return undefined;
    return items.items.flatMap((item, i) => [...(i > 0 ? this.text(separator) : []), ...this.text(item)]);
  }

  private fieldsOf(node: SyntaxNode): Fields {
    const record = this.module.read(this.module.resolve(node));
    return record.kind === "record" ? record.fields : new Map();
  }

  /** A positional argument that is unknown is asked for under its own name, which says more than its number. */
  private arguments(positional: readonly SyntaxNode[], named: Fields): Samples {
    return (name) => {
      const numbered = /^\d+$/.test(name) ? positional.at(Number(name)) : undefined;
      const value = numbered
        ? this.text(numbered)
        : named.has(name)
          ? this.known(named.get(name) as SyntaxNode)
          : undefined;
      return value && textOf(value);
    };
  }
}
