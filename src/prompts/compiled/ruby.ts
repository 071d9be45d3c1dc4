import type { Range } from "../../base/range";
import { unescape } from "../escapes";
import { castsAModel, evidenceOfName, mentionsModels, readsAsPrompt } from "../evidence";
import { renderSite, withOwnText, type Site } from "../found";
import { dedent, originOf, replace, settle, textOf, verbatim, withLineFeeds, type Glyphs } from "../glyphs";
import type { Rendering } from "../rendering";

/** Ruby's strings and heredocs, the names that they go by, and the messages that one method builds of them. */

interface Literal extends Range {
  /** Where its text is, which for a heredoc is on the lines below. */
  readonly inside: Range;
  readonly isRaw: boolean;
  readonly dedents: boolean;
  /** The constant, variable, key or method that it is the value of, and a heredoc's own tag. */
  readonly names: readonly string[];
}

const TOKEN = /#.*|<<([~-]?)(["']?)([A-Z_]+)\2|"(?:#\{[^}\n]*\}|[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/g;
const NAMED = /(?:([\w@]+)\s*(?:\|\|)?=|(\w+):|\bdef (?:self\.)?(\w+)(?:\(.*\))?\s*[\n=])\s*$/;
const VALUE = String.raw`("+|[\w@.:]+(?:\([^()]*\))?)`;
const key = (name: string): string => String.raw`(?:${name}:|:${name}\s*=>)\s*`;
const MESSAGE = new RegExp(String.raw`${key("role")}("+|:\w+),\s*${key("content")}${VALUE}`, "dg");
/** As RubyLLM's chats and Anthropic's client take them. */
const BARE = new RegExp(String.raw`(\.with_instructions|\bsystem_?:|\.ask)[( ]\s*${VALUE}`, "dg");

export function ruby(source: string): Site[] {
  const { literals, code } = scanned(source);
  const forModels = mentionsModels(source);
  function named(name: string): Literal | undefined {
    const all = literals.filter(({ names }) => names[0] === name.replace(/^.*::/, ""));
    return all.length === 1 ? all[0] : undefined;
  }

  function glyphsOf({ inside, isRaw, dedents }: Literal, rendering: Rendering): Glyphs {
    rendering.spend(inside.end - inside.start);
    const written = withLineFeeds(verbatim(source, inside.start, inside.end));
    const glyphs = dedents ? dedent(written) : written;
    if (isRaw) return settle(glyphs);
    const filled = replace(unescape(glyphs, "javascript"), /#\{([^}\n]*)\}/g, (hole, [, name]) => {
      const constant = /^[A-Z]/.test(name) && named(name);
      return constant
        ? glyphsOf(constant, rendering)
        : rendering.fill(name, rendering.ask(name), originOf(hole), textOf(hole));
    });
    return settle(filled);
  }
  function valueAt([start, end]: [number, number], rendering: Rendering): Glyphs {
    const name = source.slice(start, end);
    const literal = literals.find((one) => one.start === start) ?? named(name.replace(/\(.*/, ""));
    return literal ? glyphsOf(literal, rendering) : rendering.fill(name, rendering.ask(name), { start, end });
  }

  const methods = new Map<number, { role: string; value: [number, number]; start: number }[]>();
  for (const { index, indices = [] } of forModels ? [...code.matchAll(MESSAGE), ...code.matchAll(BARE)] : []) {
    const written = source.slice(...indices[1]);
    const role = /instructions|system/.test(written) ? "system" : /assistant/.test(written) ? "assistant" : "user";
    const method = code.lastIndexOf("def ", index);
    methods.set(method, [...(methods.get(method) ?? []), { role, value: indices[2], start: index }]);
  }
  const calls = [...methods].map(([method, messages]): Site => {
    const rank = ({ role }: { role: string }): number => Number(role !== "system");
    return {
      name: method < 0 ? "" : /def (?:self\.)?(\w*)/.exec(code.slice(method))?.[1],
      start: Math.min(...messages.map(({ start }) => start)),
      end: Math.max(...messages.map(({ value }) => value[1])),
      render: (rendering) => ({
        messages: messages
          .toSorted((a, b) => rank(a) - rank(b))
          .map(({ role, value }) => ({ role, content: valueAt(value, rendering) })),
        model: /\bmodel: ["']([\w.:/-]+)/.exec(source)?.[1],
      }),
    };
  });
  const pieces = literals.flatMap((literal): Site[] => {
    const isCast = castsAModel(source.slice(literal.inside.start, literal.inside.end));
    const evidence =
      literal.names.map((name) => evidenceOfName(name)).find(Boolean) ??
      (isCast ? { role: "system", weak: true } : undefined);
    if (!evidence) return [];
    const site: Site = {
      ...{
        name: literal.names[0],
        isPiece: true,
        start: literal.start,
        end: Math.max(literal.end, literal.inside.end),
      },
      render: (rendering) => ({ messages: [{ role: evidence.role, content: glyphsOf(literal, rendering) }] }),
    };
    return readsAsPrompt(renderSite(site, {}).glyphs, evidence, forModels) ? [site] : [];
  });
  return withOwnText([...calls, ...pieces]);
}

/** `code` is the source with each literal turned into quotes, and with comments and heredocs' bodies blank. */
function scanned(source: string): { literals: Literal[]; code: string } {
  const [literals, token] = [[] as Literal[], new RegExp(TOKEN)];
  let code = "";
  for (let match; (match = token.exec(source)); token.lastIndex = code.length) {
    const [{ 0: text, 1: style, 2: quote, 3: tag, index: start }, end] = [match, token.lastIndex];
    code += source.slice(code.length, start);
    const name = NAMED.exec(code.slice(-120))?.slice(1).find(Boolean) ?? "";
    code += (text.startsWith("#") ? " " : '"').repeat(text.length);
    if (text.startsWith("#")) continue;
    const from = source.indexOf("\n", end) + 1;
    const length = tag && from > 0 ? source.slice(from).search(new RegExp(String.raw`^[ \t]*${tag}\r?$`, "m")) : -1;
    const inside = length < 0 ? { start: start + 1, end: end - 1 } : { start: from, end: from + length };
    if (length >= 0) code += source.slice(end, from) + " ".repeat(length);
    const isRaw = (tag ? quote : text[0]) === "'";
    if (!tag || length >= 0)
      literals.push({ start, end, inside, isRaw, dedents: style === "~", names: [name, tag ?? ""] });
  }
  return { literals, code: code + source.slice(code.length) };
}
