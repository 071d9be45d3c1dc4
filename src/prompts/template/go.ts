import { joined, originOf, syntaxOf, textOf, trim, type Glyph, type Glyphs } from "../glyphs";
import { listOf, Unrenderable, type Rendering } from "../rendering";
import { isMapping, JINJA } from "./jinja-filters";
import { atPath, typedValue, variableAt, type Samples } from "./values";

/** Go's `text/template`, as far as it only reads data: fields, variables, `if`, `with` and `range`. */

export const GO_TEMPLATE =
  /\{\{(?:- )?\s*(?:(?:if|with|range) (?:[^{}\n]* )?)?\$?\.[A-Za-z_][\w.]*(?: [^{}\n]*)?\s*\}\}/;

const ACTION = /\{\{(-\s)?\s*([^]*?)\s*(\s-)?\}\}/g;
const PATH = /^(\$\w*)?((?:\.\w+)*|\.)$/;

type Node = { text: Glyphs } | { code: string; tag: Glyphs; keyword?: string; body: Node[]; otherwise: Node[] };
type Action = Extract<Node, { code: string }>;

/** Without a `dot`, it is the template's data, whose fields are looked up one by one. */
interface Scope {
  readonly dot?: { readonly value: unknown };
  readonly variables: ReadonlyMap<string, unknown>;
}

function refuse(what: string): never {
  throw new Unrenderable(`its Go template uses ${what.slice(0, 60)}, which Culprit does not run`);
}

export function renderGo(template: Glyphs, samples: Samples, rendering: Rendering): Glyph[] {
  function valueOf(code: string, { dot, variables }: Scope, isText = false): unknown {
    if (code.startsWith("not ")) return !JINJA.truthy(valueOf(code.slice(4), { dot, variables }));
    const [, variable, fields = ""] = PATH.exec(code) ?? refuse(code);
    const path = fields.split(".").filter(Boolean);
    if (variable && variable !== "$") return atPath(variables.get(variable), path);
    if (dot && !variable) return atPath(dot.value, path);
    if (path.length === 0) refuse("all its data as one value");
    const { value } = variableAt(path, { samples, rendering });
    return isText || !rendering.has(path.join(".")) ? value : typedValue(value);
  }

  function run(nodes: readonly Node[], scope: Scope): Glyphs[] {
    rendering.spend(0);
    return nodes.flatMap((node): Glyphs[] => {
      if ("text" in node) return (rendering.spend(node.text.length), [node.text]);
      const { code, tag, keyword, body, otherwise } = node;
      if (keyword === "range") return loop(node, scope);
      const value = valueOf(code, scope, !keyword);
      if (keyword && !JINJA.truthy(value)) return run(otherwise, scope);
      if (keyword) return run(body, keyword === "with" ? { ...scope, dot: { value } } : scope);
      if (typeof value === "object" && value) refuse(`a list or a map as text, in ${code}`);
      return [rendering.fill(code.replace(/^\$?\./, "") || ".", value, originOf(tag), textOf(tag))];
    });
  }

  function loop({ code, body, otherwise }: Action, scope: Scope): Glyphs[] {
    const [, declared = "", source] = /^(?:(\$\w+(?:\s*,\s*\$\w+)?)\s*:=\s*)?([^]*)$/.exec(code) ?? [];
    const [value, names] = [valueOf(source, scope), declared.split(/\s*,\s*/).reverse()];
    const entries = isMapping(value)
      ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))
      : [...listOf(value).entries()];
    if (entries.length === 0) return run(otherwise, scope);
    return entries.flatMap(([key, item]) => {
      const own = names.map((name, i) => [name, [item, key][i]] as const);
      return run(body, { dot: { value: item }, variables: new Map([...scope.variables, ...own]) });
    });
  }

  return joined(run(parsed(template), { variables: new Map() }));
}

function parsed(template: Glyphs): Node[] {
  const top: Node[] = [];
  /** `else if` opens a block that the same `end` closes. */
  const open: { into: Node[]; action?: Action; isChained?: boolean }[] = [{ into: top }];
  let [done, trimsNext] = [0, false];
  const addText = (end: number | undefined, trims: boolean): unknown =>
    open[open.length - 1].into.push({ text: trim(template.slice(done, end), { start: trimsNext, end: trims }) });
  for (const { 0: written, 1: before, 2: inside, 3: after, index } of syntaxOf(template).matchAll(ACTION)) {
    addText(index, before !== undefined);
    [done, trimsNext] = [index + written.length, after !== undefined];
    const [, isElse, keyword, code] = /^(else\b\s*)?(?:(if|with|range)\s+)?([^]*)$/.exec(inside) ?? [];
    const block = open[open.length - 1];
    if (inside.startsWith("/*")) continue;
    if ((isElse || code === "end") && !block.action) refuse(`${inside} outside any block`);
    if (isElse) block.into = block.action?.otherwise ?? [];
    if (code === "end") while (open.pop()?.isChained);
    else if (code) {
      const action = { code, keyword, tag: template.slice(index, done), body: [], otherwise: [] };
      block.into.push(action);
      if (keyword) open.push({ into: action.body, action, isChained: Boolean(isElse) });
    }
  }
  addText(undefined, false);
  if (open.length > 1) throw new Unrenderable("its Go template leaves a block open");
  return top;
}
