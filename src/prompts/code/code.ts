import type { SyntaxNode } from "@lezer/common";
import { overlap, type Range } from "../../base/range";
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
  const sites: Site[] = [];
  const used = new Uint8Array(source.length);

  function consider(site: Site | undefined, { accept, mayRepeat }: Terms = {}): void {
    if (!site) return;
    const prompt = renderSite(site, {});
    const written = writtenText(prompt, source);
    const isApart = !sites.some((other) => overlap(other, site));
    const addsText = written.some(({ start, end }) => used.subarray(start, end).includes(0));
    const isNew = prompt.problem ? isApart : addsText || (mayRepeat && isApart && written.length > 0);
    if (!isNew || (!prompt.problem && accept?.(prompt) === false)) return;
    for (const { start, end } of written) used.fill(1, start, end);
    if (![site, ...written].some(({ start }) => isOn(ignored, start))) sites.push(site);
  }

  for (const node of module.nodes) consider(requestAt(module, node), { mayRepeat: true });

  const isRequest = ({ messages }: FoundPrompt): boolean => {
    const roles = messages.map(({ role }) => role);
    return !isTranscript(roles, module.mentionsModels);
  };
  for (const node of module.nodes) consider(messageListAt(module, node), { accept: isRequest });

  // The last assignment goes first, because it is the one that is made of the others.
  const lastFirst = namedValues(module).sort((a, b) => b.value.from - a.value.from);
  for (const named of [...lastFirst, ...wanted.flatMap((line) => stringOn(module, line))]) {
    const evidence = evidenceOfName(named.name);
    if (isOn(wanted, named.value.from)) {
      consider(namedSite(module, named));
    } else if (evidence && !isAskedOfAPerson(module, named.name)) {
      const accept: Terms["accept"] = ({ messages }) =>
        readsAsPrompt(messages[0].content, evidence, module.mentionsModels);
      consider(namedSite(module, named), { accept });
    }
  }
  return sites;
}

interface Terms {
  readonly accept?: (prompt: FoundPrompt) => boolean;
  /** Two calls are two prompts, even where they send the same constant. */
  readonly mayRepeat?: boolean;
}

/** The words that the file itself spells out, as opposed to its placeholders. */
function writtenText({ glyphs }: FoundPrompt, source: string): Range[] {
  return sourceRanges(glyphs.filter(({ start, end }) => end - start === 1)).filter(
    ({ start, end }) => end - start > 1 && /\p{L}/u.test(source.slice(start, end)),
  );
}

function isOn(lines: readonly Range[], offset: number): boolean {
  return lines.some(({ start, end }) => start <= offset && offset <= end);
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
