import type { Glyph, Glyphs } from "../glyphs";
import { listOf, own, type Rendering } from "../rendering";
import { atPath, evaluate, truthy, type Lookup } from "./expression";
import { parseTemplate, type Node } from "./parse";

/** The file's own values: samples, defaults or a test's variables. */
export type Samples = (name: string) => unknown;

/** A stretch of output, and the role that a tag gave it. */
export interface Section {
  readonly role?: string;
  readonly content: Glyph[];
}

type Locals = Readonly<Record<string, unknown>>;

/** Interprets a template over plain data, within the rendering's budget. */
export function renderTemplate(glyphs: Glyphs, samples: Samples, rendering: Rendering): Section[] {
  const sections: Section[] = [{ content: [] }];
  const emit = (output: Glyphs): void => {
    for (const glyph of output) sections[sections.length - 1].content.push(glyph);
  };

  function valueOf(expression: string, locals: Locals): unknown {
    const peek: Lookup = ([head, ...rest]) => {
      const roots = [own(locals, head), own(locals.this, head), samples(head)];
      return atPath(
        roots.find((root) => root !== undefined),
        rest,
      );
    };
    const lookup: Lookup = (path) => {
      const known = peek(path);
      return known === undefined ? rendering.ask(path.join(".")) : known;
    };
    return evaluate(expression === "." ? "this" : expression, lookup, peek);
  }

  function run(nodes: readonly Node[], locals: Locals): void {
    rendering.spend(0);
    for (const node of nodes) {
      rendering.spend(node.kind === "text" ? node.glyphs.length : 0);
      if (node.kind === "text") emit(node.glyphs);
      else if (node.kind === "role") sections.push({ role: node.role, content: [] });
      else if (node.kind === "output")
        emit(rendering.fill(valueOf(node.expression, locals), node.written, node.origin));
      else if (node.kind === "if") run(truthy(valueOf(node.expression, locals)) ? node.body : node.otherwise, locals);
      else loop(node, itemsOf(valueOf(node.expression, locals)), locals);
    }
  }

  function loop(
    { item, body, otherwise }: Extract<Node, { kind: "for" }>,
    items: readonly unknown[],
    locals: Locals,
  ): void {
    if (items.length === 0) run(otherwise, locals);
    items.forEach((value, i) => {
      const [first, last] = [i === 0, i === items.length - 1];
      const counters = { loop: { index: i + 1, index0: i, first, last }, "@index": i, "@first": first, "@last": last };
      run(body, { ...locals, ...counters, [item]: value });
    });
  }

  run(parseTemplate(glyphs), {});
  return sections;
}

function itemsOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return typeof value === "string" ? listOf(value) : truthy(value) ? [value] : [];
}
