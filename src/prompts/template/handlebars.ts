import { parse, type AST } from "@handlebars/parser";
import { originOf, standingFor, syntaxOf, textOf, type Glyph, type Glyphs } from "../glyphs";
import { listOf, own, Unrenderable, type Rendering } from "../rendering";
import { atPath, typedValue, variableAt, type Samples } from "./values";

/** A stretch of output, and the role that a tag gave it. */
export interface Section {
  readonly role?: string;
  readonly content: Glyph[];
}

export interface HandlebarsOptions {
  /** Whether `{{x}}` escapes HTML, as the library does by default and Dotprompt does not. */
  readonly escapes?: boolean;
  /** Mustache looks for a name in every enclosing context, and Handlebars only in the innermost. */
  readonly isMustache?: boolean;
  readonly partial?: (name: string) => Glyphs | undefined;
}

/** The contexts from the innermost out, less the root, whose variables are looked up one by one. */
interface Frame {
  readonly contexts: readonly unknown[];
  readonly names: Readonly<Record<string, unknown>>;
}

type Call = Pick<AST.MustacheStatement, "path" | "params" | "hash">;

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "amp",
  "<": "lt",
  ">": "gt",
  '"': "quot",
  "'": "#x27",
  "`": "#x60",
  "=": "#x3D",
};
const isEmpty = (value: unknown): boolean => (Array.isArray(value) ? value.length === 0 : !value);

function refuse(what: string): never {
  throw new Unrenderable(`its template uses ${what}, which Culprit does not run`);
}

/** The library compiles a template into code, so only its parser is used. The helpers are its own and Dotprompt's. */
export function renderHandlebars(
  template: Glyphs,
  samples: Samples,
  rendering: Rendering,
  options: HandlebarsOptions = {},
): Section[] {
  const sections: Section[] = [{ content: [] }];
  let lacks = 0;
  function emit(glyphs: Glyphs): void {
    for (const glyph of glyphs) sections[sections.length - 1].content.push(glyph);
  }

  function lookUp(
    { parts, depth, data, original }: AST.PathExpression,
    { contexts, names }: Frame,
    isText: boolean,
  ): unknown {
    const [head, ...rest] = parts.map((part) => (typeof part === "string" ? part : refuse(original)));
    const isPlain = !data && !/^(?:\.|this\b)/.test(original);
    if (data && head !== "root")
      return Object.hasOwn(names, `@${head}`) ? atPath(names[`@${head}`], rest) : refuse(`@${head}`);
    if (isPlain && Object.hasOwn(names, head)) return atPath(names[head], rest);
    const path = data ? rest : head === undefined ? [] : [head, ...rest];
    const searched =
      options.isMustache && isPlain ? contexts.filter((context) => own(context, head) !== undefined) : contexts;
    if (!data && depth < searched.length) return atPath(searched[depth], path);
    if (path.length === 0) refuse("all its variables as one value");
    const { value, isMissing } = variableAt(path, { samples, rendering });
    lacks += Number(isMissing ?? 0);
    return isText || !rendering.has(path.join(".")) ? value : typedValue(value);
  }

  function valueOf(node: AST.Expression, frame: Frame, isText = false): unknown {
    if (node.type === "PathExpression") return lookUp(node as AST.PathExpression, frame, isText);
    return node.type === "SubExpression" ? helped(node as AST.SubExpression, frame) : own(node, "value");
  }

  const nameOf = ({ path }: Call): string => String(own(path, "original"));

  function helped(call: Call, frame: Frame): unknown {
    const [first, second] = call.params.map((param) => valueOf(param, frame));
    const indent = call.hash?.pairs.find(({ key }) => key === "indent");
    if (nameOf(call) === "json") return JSON.stringify(first, null, indent ? Number(valueOf(indent.value, frame)) : 0);
    return nameOf(call) === "lookup" ? own(first, String(second)) : refuse(`the helper ${nameOf(call)}`);
  }

  function run(program: AST.Program | undefined, frame: Frame, source: Source): void {
    rendering.spend(0);
    for (const node of program?.body ?? []) {
      if (node.type === "ContentStatement") {
        const glyphs = source.content(node as AST.ContentStatement);
        rendering.spend(glyphs.length);
        emit(glyphs);
      } else if (node.type === "MustacheStatement") write(node as AST.MustacheStatement, frame, source.at(node));
      else if (node.type === "BlockStatement") block(node as AST.BlockStatement, frame, source);
      else if (node.type === "PartialStatement") include(node as AST.PartialStatement, frame);
      else if (node.type !== "CommentStatement") refuse(textOf(source.at(node)).slice(0, 60));
    }
  }

  function write(node: AST.MustacheStatement, frame: Frame, tag: Glyphs): void {
    const [name, before, isHelper] = [nameOf(node), lacks, node.params.length > 0 || node.hash !== undefined];
    if (name === "role" && isHelper)
      return void sections.push({ role: String(valueOf(node.params[0], frame)), content: [] });
    // Dotprompt begins a turn of the model's after the history, which is empty here.
    if (name === "history" && options.partial) return void sections.push({ role: "model", content: [] });
    if (name === "section" && isHelper) return;
    const value = isHelper ? helped(node, frame) : valueOf(node.path, frame, true);
    const plain = [value]
      .flat(Infinity)
      .map((item) => (typeof item === "object" && item ? "[object Object]" : String((item as string | null) ?? "")))
      .join();
    const text =
      options.escapes && node.escaped ? plain.replace(/[&<>"'`=]/g, (character) => `&${ENTITIES[character]};`) : plain;
    emit(rendering.fill(name, lacks > before ? undefined : text, originOf(tag), textOf(tag)));
  }

  function block(node: AST.BlockStatement, frame: Frame, source: Source): void {
    const { program, inverse, params } = node;
    const helper = params.length > 0 ? nameOf(node) : undefined;
    const [first, second] = (helper ? params : [node.path]).map((param) => valueOf(param, frame));
    const either = (holds: boolean): void => run(holds ? program : inverse, frame, source);
    function within(context: unknown, data: Frame["names"] = {}): void {
      const declared = (program?.blockParams ?? []).map((name, i) => [name, [context, data["@key"]][i]] as const);
      const contexts =
        context === frame.contexts[0] && frame.contexts.length > 0 ? frame.contexts : [context, ...frame.contexts];
      run(program, { contexts, names: { ...frame.names, ...data, ...Object.fromEntries(declared) } }, source);
    }
    if (helper === "if" || helper === "unless") return either(isEmpty(first) === (helper === "unless"));
    if (helper === "ifEquals" || helper === "unlessEquals")
      return either((first === second) === (helper === "ifEquals"));
    if (helper === "with") return isEmpty(first) && first !== 0 ? either(false) : within(first);
    if (helper && helper !== "each") refuse(`the helper ${helper}`);
    if (!helper && !Array.isArray(first))
      return typeof first === "boolean" || first === null || first === undefined
        ? either(first === true)
        : within(first);

    const list = typeof first === "string" && rendering.has(String(own(params[0], "original"))) ? listOf(first) : first;
    const entries = typeof list === "object" && list ? Object.entries(list) : [];
    if (entries.length === 0) either(false);
    entries.forEach(([key, item], i, { length }) =>
      within(item, {
        "@index": i,
        "@key": Array.isArray(list) ? i : key,
        "@first": i === 0,
        "@last": i === length - 1,
      }),
    );
  }

  function include({ name, params, hash, indent }: AST.PartialStatement, frame: Frame): void {
    const title = String(own(name, "original"));
    const partial = options.partial?.(title) ?? refuse(`the partial ${title}`);
    const contexts = [...params.map((param) => valueOf(param, frame)), ...frame.contexts];
    const given = (hash?.pairs ?? []).map(({ key, value }) => [key, valueOf(value, frame)] as const);
    const source = new Source(partial);
    const [count, { content }] = [sections.length, sections[sections.length - 1]];
    const from = content.length;
    run(source.program, { contexts, names: { ...frame.names, ...Object.fromEntries(given) } }, source);
    if (!indent) return;
    if (sections.length > count) refuse(`a role inside the indented partial ${title}`);
    // A partial that stands alone on its line has that line's indentation on each of its own.
    for (const [i, glyph] of content.splice(from).entries()) {
      const isFirst = i === 0 || content[content.length - 1].unit === "\n";
      emit([...(isFirst ? standingFor(indent, { ...glyph, end: glyph.start }, true) : []), glyph]);
    }
  }

  const source = new Source(template);
  run(source.program, { contexts: [], names: {} }, source);
  return sections;
}

/** A parsed template, and the way from its nodes back to its glyphs. */
class Source {
  readonly program: AST.Program;
  private readonly text: string;
  private readonly lines: readonly number[];

  constructor(private readonly glyphs: Glyphs) {
    const text = (this.text = syntaxOf(glyphs));
    this.lines = [0, ...[...text.matchAll(/\r\n?|\n/g)].map((match) => match.index + match[0].length)];
    try {
      this.program = parse(text);
    } catch {
      throw new Unrenderable("its template is not valid Handlebars, or leaves a block open");
    }
  }

  at({ loc: { start, end } }: AST.Node): Glyphs {
    return this.glyphs.slice(this.offsetOf(start), this.offsetOf(end));
  }

  /** Its value is what is left of its source once the white space beside tags is gone. */
  content({ value, loc }: AST.ContentStatement): Glyphs {
    // The place that is given for an escaped tag may lie a little past its start.
    const start = this.text.indexOf(value, this.offsetOf(loc.start) - (value.startsWith("{{") ? 2 : 0));
    return start < 0 ? refuse("an escape that cannot be traced") : this.glyphs.slice(start, start + value.length);
  }

  private offsetOf({ line, column }: AST.Position): number {
    return this.lines[line - 1] + column;
  }
}
