import type { SyntaxNode } from "@lezer/common";
import { overlap, type Range } from "../../method/prompt";
import { evidenceOfName, isTranscript, readsAsPrompt } from "../evidence";
import { renderSite, type FoundPrompt, type Site } from "../found";
import { sourceRanges } from "../glyphs";
import { Module } from "./module";
import { isAskedOfAPerson, namedSite, namedValues, type Named } from "./named";
import { messageListAt, requestAt } from "./requests";
import { children, textAt, type Language } from "./syntax";

/**
 * Finds prompts by the strongest evidence first: requests, then lists of messages, then names. Text that an earlier
 * prompt has used is no prompt by itself, so a constant that goes into a call is found once, with that call.
 */
export function code(source: string, language: Language): Site[] {
  const module = new Module(source, language);
  const [wanted, ignored] = [marked(module, "prompt"), marked(module, "ignore")];
  const isOn = (lines: readonly Range[], offset: number): boolean =>
    lines.some(({ start, end }) => start <= offset && offset <= end);

  const sites: Site[] = [];
  const used = new Uint8Array(source.length);
  function consider(site: Site | undefined, accept: (prompt: FoundPrompt) => boolean = () => true): void {
    if (!site) return;
    const prompt = renderSite(site, {});
    const literal = prompt.glyphs.filter((glyph) => glyph.end - glyph.start === 1 && /\p{L}/u.test(glyph.unit));
    const within = sites.some((other) => overlap(other, site));
    const isNew = prompt.problem
      ? !within
      : literal.some(({ start }) => !used[start]) || (!within && sendsAgain.has(site) && literal.length > 0);
    if (!isNew || !accept(prompt)) return;
    for (const { start, end } of sourceRanges(literal)) used.fill(1, start, end);
    if (!isOn(ignored, site.start) && !literal.some(({ start }) => isOn(ignored, start))) sites.push(site);
  }

  const requests = module.nodes.flatMap((node) => requestAt(module, node) ?? []);
  const sendsAgain = new Set(requests);
  for (const request of requests) consider(request);
  for (const node of module.nodes) {
    consider(
      messageListAt(module, node),
      ({ messages }) =>
        !isTranscript(
          messages.map(({ role }) => role),
          module.mentionsModels,
        ),
    );
  }

  // The last assignment goes first, because it is the one that is made of the others.
  for (const named of [
    ...namedValues(module).sort((a, b) => b.value.from - a.value.from),
    ...wanted.flatMap((line) => stringOn(module, line)),
  ]) {
    const evidence = evidenceOfName(named.name);
    if (isOn(wanted, named.value.from)) consider(namedSite(module, named));
    else if (evidence && !isAskedOfAPerson(module, named.name)) {
      consider(
        namedSite(module, named),
        ({ messages, problem }) =>
          problem !== undefined || readsAsPrompt(messages[0].content, evidence, module.mentionsModels),
      );
    }
  }
  return sites;
}

/** The lines that a `culprit:` comment speaks of: its own where it follows code, and otherwise the next. */
function marked({ nodes, source }: Module, word: string): Range[] {
  const lineEnd = (offset: number): number => (source.indexOf("\n", offset) + 1 || source.length + 1) - 1;
  return nodes
    .filter(
      (node) => node.name.endsWith("Comment") && new RegExp(`culprit: ?${word}\\b`, "i").test(textAt(node, source)),
    )
    .map(({ from, to }) => {
      const start = source.lastIndexOf("\n", from) + 1;
      const standsAlone = (source.slice(start, from) + source.slice(to, lineEnd(to))).trim() === "";
      return { start, end: standsAlone ? lineEnd(lineEnd(to) + 1) : lineEnd(to) };
    });
}

/** For a string that is opted in where it has no name, as an argument or an item. */
function stringOn(module: Module, { start, end }: Range): Named[] {
  const inside = (node: SyntaxNode): SyntaxNode[] => [...children(node), ...children(node.getChild("ArgList"))];
  const value = module.nodes
    .filter((node) => node.from <= end && node.to >= start)
    .flatMap(inside)
    .find((node) => node.from >= start && node.from <= end && /^(?:string|\+|%)$/.test(module.read(node).kind));
  return value ? [{ name: "", value, text: (reader) => reader.text(value) }] : [];
}
