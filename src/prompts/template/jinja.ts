import { parse, tokenize } from "@huggingface/jinja";
import { joined, originOf, syntaxOf, textOf, type Glyph, type Glyphs } from "../glyphs";
import { listOf, Unrenderable, type Rendering } from "../rendering";
import { evaluate, pathOf, refuse, type Expression, type Scope } from "./jinja-expression";
import { isMapping, itemsOf, JINJA, type Dialect } from "./jinja-filters";
import { atPath, typedValue, variableAt, type Samples } from "./values";

type Statement =
  | { type: "StringLiteral"; value: string }
  | { type: "CallExpression"; args: [{ value: number }, Expression] }
  | { type: "If"; test: Expression; body: Statement[]; alternate: Statement[] }
  | { type: "For"; loopvar: Expression; iterable: Expression; body: Statement[]; defaultBlock: Statement[] }
  | { type: "Set"; assignee: Expression; value: Expression | null };

const TAG =
  /\{#[^]{0,5000}?#\}|\{%[-+]?\s*raw\s*-?%\}([^]*?)\{%[-+]?\s*endraw\s*-?%\}|\{\{[^]{1,1000}?\}\}|\{%[^]{1,1000}?%\}/dg;
const STATEMENTS = /^(?:if|elif|else|endif|for|endfor|set\b[^=]*=)/;

export interface JinjaOptions {
  readonly dialect?: Dialect;
  /** Is applied to what each output tag writes. */
  readonly escape?: (text: string) => string;
  /** Gives the template that an `include` names. */
  readonly include?: (name: string) => Glyphs | undefined;
  /** Jinja's `trim_blocks` and `lstrip_blocks`. */
  readonly trimsBlocks?: boolean;
  readonly stripsBlocks?: boolean;
  /** Stands in for a value that is more than text, such as a thread of messages. */
  readonly expand?: (value: unknown, tag: Glyphs) => Glyphs | undefined;
}

/** Renders Jinja. Its default settings trim no white space by themselves. */
export function renderJinja(
  glyphs: Glyphs,
  samples: Samples,
  rendering: Rendering,
  options: JinjaOptions = {},
): Glyph[] {
  const { dialect = JINJA, escape = (text: string): string => text, expand, include } = options;
  const output: Glyphs[] = [];
  let lacks = 0;

  /** An expression that meets a missing value has none itself, whatever it would have done with it. */
  function valueOf(node: Expression, locals: ReadonlyMap<string, unknown>, isText = false): unknown {
    const before = lacks;
    const scope: Scope = {
      ...dialect,
      spend: (characters) => rendering.spend(characters),
      lookUp(path, isOptional) {
        if (locals.has(path[0])) return atPath(locals.get(path[0]), path.slice(1));
        const { value, isMissing } = variableAt(path, { samples, rendering, isOptional });
        lacks += Number(isMissing ?? 0);
        return isText || !rendering.has(path.join(".")) ? value : typedValue(value);
      },
    };
    try {
      return evaluate(node, scope);
    } catch (error) {
      if (lacks === before) throw error;
      return undefined;
    }
  }

  function run(statements: readonly Statement[], locals: Map<string, unknown>, pieces: readonly Glyphs[]): void {
    for (const node of statements) {
      if (node.type === "StringLiteral") {
        for (const piece of node.value
          .trim()
          .split(" ")
          .map((index) => pieces[Number(index)])) {
          rendering.spend(piece.length);
          output.push(piece);
        }
      } else if (node.type === "CallExpression") {
        const [before, [{ value: index }, expression]] = [lacks, node.args];
        const [tag, value] = [pieces[index], valueOf(expression, locals, pathOf(expression) !== undefined)];
        if (textOf(tag).startsWith("{%")) {
          runFile(include?.(String(value)) ?? refuse(textOf(tag).slice(0, 60)), new Map(locals));
          continue;
        }
        const text = lacks > before ? undefined : escape(dialect.show(value));
        const name = pathOf(expression)?.join(".") ?? textOf(tag);
        output.push(expand?.(value, tag) ?? rendering.fill(name, text, originOf(tag), textOf(tag)));
      } else if (node.type === "If")
        run(dialect.truthy(valueOf(node.test, locals)) ? node.body : node.alternate, locals, pieces);
      else if (node.type === "Set") bind(node.assignee, node.value && valueOf(node.value, locals), locals);
      else loop(node, locals, pieces);
    }
  }

  function loop(
    { loopvar, iterable, body, defaultBlock }: Statement & { type: "For" },
    outer: Map<string, unknown>,
    pieces: readonly Glyphs[],
  ): void {
    const [list, filter] = iterable.type === "SelectExpression" ? [iterable.lhs, iterable.test] : [iterable];
    const value = valueOf(list, outer);
    const isTyped = typeof value === "string" && rendering.has(pathOf(list)?.join(".") ?? "");
    const isPaired = !dialect.isPython && isMapping(value) && loopvar.type === "TupleLiteral";
    const all = isTyped
      ? listOf(value)
      : isPaired
        ? Object.entries(value)
        : (itemsOf(value) ?? refuse("a loop over a single value"));
    const scopes = all
      .map((item) => (rendering.spend(0), bind(loopvar, item, new Map(outer))))
      .filter((locals) => !filter || dialect.truthy(valueOf(filter, locals)));
    if (scopes.length === 0) run(defaultBlock, outer, pieces);
    scopes.forEach((locals, i, { length }) => {
      const counters = { index: i + 1, index0: i, revindex: length - i, revindex0: length - i - 1, length };
      run(body, locals.set("loop", { ...counters, first: i === 0, last: i === length - 1 }), pieces);
    });
  }

  function runFile(template: Glyphs, locals: Map<string, unknown>): void {
    rendering.spend(0);
    const { program, pieces } = parseJinja(template, options);
    run(program, locals, pieces);
  }

  runFile(glyphs, new Map());
  return joined(output);
}

function bind(target: Expression, value: unknown, locals: Map<string, unknown>): Map<string, unknown> {
  if (target.type === "Identifier") return locals.set(target.value, value);
  if (target.type !== "TupleLiteral" || !Array.isArray(value) || value.length !== target.value.length)
    refuse("an assignment to something other than names");
  target.value.forEach((name, i) => bind(name, value[i], locals));
  return locals;
}

/** The library's parser keeps no positions. So it is given the tags alone, with a number for each piece of the source. */
function parseJinja(
  glyphs: Glyphs,
  { trimsBlocks, stripsBlocks }: JinjaOptions,
): { program: Statement[]; pieces: Glyphs[] } {
  const [syntax, source] = [syntaxOf(glyphs), textOf(glyphs)];
  const pieces: Glyphs[] = [];
  const numbered = (start: number, end: number): number => pieces.push(glyphs.slice(start, Math.max(start, end))) - 1;
  let [skeleton, done] = ["", 0];
  const unclosed = /\{[{%#]/.exec(syntax.replace(TAG, " "))?.[0];
  if (unclosed) throw new Unrenderable(`it has a ${unclosed} that is never closed`);
  for (const { 0: masked, index, indices } of syntax.matchAll(TAG)) {
    const end = index + masked.length;
    const tag = source.slice(index, end);
    const inside = tag.replace(/^..[-+]?\s*|\s*[-+]?..$/g, "");
    const [isBlock, lineStart] = [!tag.startsWith("{{"), syntax.lastIndexOf("\n", index) + 1];
    const isIndented = isBlock && stripsBlocks && tag[2] !== "+" && /^[ \t]*$/.test(syntax.slice(lineStart, index));
    const textEnd = tag[2] === "-" ? done + syntax.slice(done, index).trimEnd().length : isIndented ? lineStart : index;
    skeleton += `${numbered(done, textEnd)} `;
    const breakAfter = Number(isBlock && trimsBlocks === true && syntax[end] === "\n");
    done = tag.at(-3) === "-" ? syntax.length - syntax.slice(end).trimStart().length : end + breakAfter;
    const written = tag.startsWith("{{") ? inside : tag.startsWith("{%") && /^include\s+(\S+)$/.exec(inside)?.[1];
    if (indices?.[1]) skeleton += `${numbered(...indices[1])} `;
    else if (typeof written === "string") skeleton += `{{ write(${numbered(index, end)}, (${written})) }}`;
    else if (tag.startsWith("{%")) {
      const statement = inside.replace(/^elseif\b/, "elif");
      skeleton += STATEMENTS.test(statement) ? `{% ${statement} %}` : refuse(tag.slice(0, 60));
    }
  }
  skeleton += `${numbered(done, glyphs.length)} `;
  try {
    return { program: (parse(tokenize(skeleton)) as { body: unknown }).body as Statement[], pieces };
  } catch {
    throw new Unrenderable("its template is not valid Jinja, or leaves a block open");
  }
}
