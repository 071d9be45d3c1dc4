import type { Range } from "../../base/range";
import { originOf, syntaxOf, type Glyphs } from "../glyphs";
import { Unrenderable } from "../rendering";

export type Node =
  | { readonly kind: "text"; readonly glyphs: Glyphs }
  | { readonly kind: "output"; readonly expression: string; readonly written: string; readonly origin: Range }
  | { readonly kind: "role"; readonly role: string }
  | { readonly kind: "if"; readonly expression: string; readonly body: Node[]; readonly otherwise: Node[] }
  | {
      readonly kind: "for";
      readonly expression: string;
      readonly item: string;
      readonly body: Node[];
      readonly otherwise: Node[];
    };

type Block = Extract<Node, { body: Node[] }>;

/** Jinja's and Nunjucks's tags, and those of Handlebars and Mustache. One file never mixes them, so one parser serves. */
const TAG =
  /\{\{!--[^]{0,2000}?--\}\}|\{#[^]{0,2000}?#\}|\{\{\{[^{}]{1,500}\}\}\}|\{\{[^]{1,500}?\}\}|\{%[^]{1,500}?%\}/g;

export function parseTemplate(glyphs: Glyphs): Node[] {
  const text = syntaxOf(glyphs);
  const root: Node[] = [];
  /** `chained` marks an `elif`, which closes together with its `if`. */
  const open: { block: Block; into: Node[]; chained: boolean }[] = [];
  const add = (node: Node): unknown => (open.at(-1)?.into ?? root).push(node);
  const begin = (block: Block, chained = false): unknown => (
    add(block),
    open.push({ block, into: block.body, chained })
  );
  const condition = (expression: string): Block => ({ kind: "if", expression, body: [], otherwise: [] });
  const loop = (item: string, expression: string): Block => ({
    kind: "for",
    item,
    expression,
    body: [],
    otherwise: [],
  });

  let done = 0;
  for (const { 0: written, index } of text.matchAll(TAG)) {
    const tag = written.replace(/^\{[{%#]\{?[-~]?\s*|\s*[-~]?\}?[}%#]\}$/g, "");
    const { start, end } = withSpace(text, index, written, tag);
    add({ kind: "text", glyphs: glyphs.slice(done, Math.max(done, start)) });
    done = end;

    const isStatement = written.startsWith("{%") || /^[#/^>]|^else\b/.test(tag);
    const [, word, rest] = /^(\S*)\s*(.*)$/s.exec(tag) ?? [];
    const top = open.at(-1);
    const [, item, list] = /^(\w+)\s+in\s+(.+)$/s.exec(rest) ?? /^(?=.*\|\s*(\w+))(\S+)\s+as\s/.exec(rest) ?? [];

    if (written.startsWith("{#") || tag.startsWith("!") || tag === "history" || word === "section") continue;
    if (word === "role" && /^["']/.test(rest)) add({ kind: "role", role: rest.slice(1, -1) });
    else if (!isStatement) {
      const origin = originOf(glyphs.slice(index, index + written.length));
      add({ kind: "output", expression: word === "json" && rest ? `${rest} | tojson` : tag, written, origin });
    } else if (word === "if" || word === "#if") begin(condition(rest));
    else if (word === "#unless") begin(condition(`not ${rest}`));
    else if ((word === "for" && item) || word === "#each") begin(loop(item ?? "this", list ?? rest));
    else if (top && ["else", "elif", "elseif"].includes(word)) {
      top.into = top.block.otherwise;
      if (rest) begin(condition(rest.replace(/^if\s/, "")), true);
    } else if (top && /^(?:end(?:if|for)$|\/)/.test(word)) while (open.pop()?.chained);
    else if (/^#\w+$/.test(tag)) begin(loop("this", tag.slice(1)));
    else if (/^\^\w+$/.test(tag)) begin(condition(`not ${tag.slice(1)}`));
    else throw new Unrenderable(`its template uses ${written.slice(0, 60)}, which Culprit does not run`);
  }
  if (open.length > 0) throw new Unrenderable(`its template never closes the block on "${open[0].block.expression}"`);
  add({ kind: "text", glyphs: glyphs.slice(done) });
  return root;
}

/** A tag with the white space that goes with it: all of it beside `-` or `~`, and the line of a lone Handlebars block tag. */
function withSpace(text: string, index: number, written: string, tag: string): Range {
  let [start, end] = [index, index + written.length];
  const widen = (before: RegExp | false, after: RegExp | false): void => {
    while (before && start > 0 && before.test(text[start - 1])) start--;
    while (after && end < text.length && after.test(text[end])) end++;
  };
  if (written.startsWith("{{") && /^[#/^!]|^else\b/.test(tag)) {
    widen(/[ \t]/, /[ \t]/);
    const alone = (text[start - 1] ?? "\n") === "\n" && (text[end] ?? "\n") === "\n";
    [start, end] = alone ? [start, end + 1] : [index, index + written.length];
  }
  widen(/^..[-~]/.test(written) && /\s/, /[-~]..$/.test(written) && /\s/);
  return { start, end };
}
