import type { SyntaxNode } from "@lezer/common";
import { overlap, type Range } from "../../base/range";
import { castsAModel, givesOrders, isProbable, isTranscript, readsAsPrompt, SETS_A_TASK } from "../evidence";
import { renderSite, writtenText, type FoundPrompt, type Site } from "../found";
import { textOf } from "../glyphs";
import type { Project } from "../project";
import { agentAt, signatureAt } from "./agents";
import { helpersCalledIn } from "./helpers";
import { fewShotAt, isExampleTemplate } from "./langchain";
import { moduleOf, type Module } from "./module";
import { isAskedOfAPerson, namedSite, namedValues, type Named } from "./named";
import { forwardedAt, messagesAt, requestAt, toolSiteAt } from "./requests";
import { children, textAt, type Language } from "./syntax";
import { Tracer, type Ref } from "./tracer";

/**
 * Finds prompts by the strongest evidence first: requests, then messages and tools, then names. Text that an earlier
 * prompt has used is no prompt by itself, so a constant that goes into a call is found once, with that call.
 */
export function code(source: string, language: Language, path: string, project: Project): Site[] {
  const helpers = helpersCalledIn(source, path, project);
  const module = helpers.reduce(
    (skimmed, helper) => skimmed.including(helper, "call"),
    moduleOf(source, language, path),
  );
  const tracer = new Tracer(project, module);
  const [wanted, ignored] = [marked(module, "prompt"), marked(module, "ignore")];
  const sites: Site[] = [];
  const used = new Map<string | undefined, Set<number>>();
  const usedIn = (file?: string): Set<number> => used.get(file) ?? used.set(file, new Set()).get(file) ?? new Set();

  function consider(
    site: Site | undefined,
    node: SyntaxNode,
    { accept, mayRepeat, isPiece, isProbable, renames }: Terms = {},
  ): void {
    if (!site) return;
    const prompt = renderSite(site, {});
    const written = writtenText(prompt);
    const isApart = !sites.some((other) => overlap(other, site));
    // A name for another file's text is no prompt of this one, unless it gives that text its role.
    const addsText = written.some(({ start, file }) => !(isPiece && file && !renames) && !usedIn(file).has(start));
    const isAlias = isPiece && /^(?:name|member)$/.test(module.read(node).kind) && !isAssigned({ module, node });
    const isNew = prompt.problem ? isApart && !isAlias : addsText || (mayRepeat && isApart && written.length > 0);
    // Code that only passes images or tools' results along has no words of its own.
    const hasWords = (): boolean => /["'`][^"'`\n]*\p{L} \p{L}/u.test(source.slice(site.start, site.end));
    if (!isNew || (accept && (prompt.problem ? !isPiece && !hasWords() : !accept(prompt)))) return;
    for (const { start, file } of written) usedIn(file).add(start);
    if ([site, ...written.filter(({ file }) => !file)].some(({ start }) => isOn(ignored, start))) return;
    sites.push({ ...site, isPiece, isProbable, name: module.nameAround(node), rendered: prompt });
  }
  function each(
    nodes: readonly SyntaxNode[],
    siteAt: (tracer: Tracer, ref: Ref) => Site | undefined,
    terms?: Terms,
  ): void {
    for (const node of nodes) {
      const site = tracer.at("least", () => siteAt(tracer, { module, node }));
      if (site && !isExampleTemplate(tracer, { module, node })) consider(site, node, terms);
    }
  }

  const sent = (_: Tracer, ref: Ref): Site | undefined => agentAt(tracer, ref) ?? requestAt(tracer, ref);
  each(module.nodes, fewShotAt);
  const forwarded = (_: Tracer, ref: Ref): Site | undefined =>
    forwardedAt(tracer, ref, helpers, (inner) => sent(tracer, inner));
  const requests = new Set<SyntaxNode>();
  // A helper that is known by its name may add a system message, so what it really sends goes first.
  const exactly = (_: Tracer, ref: Ref): Site | undefined => {
    const own = sent(tracer, ref);
    if (own) requests.add(ref.node);
    return own && (forwarded(tracer, ref) ?? own);
  };
  each(module.nodes, exactly, { mayRepeat: true });
  each(
    module.nodes.filter((node) => !requests.has(node)),
    forwarded,
  );
  each(module.definitions, signatureAt);
  const isRequest = ({ messages, asked }: FoundPrompt): boolean =>
    // A pair such as ("user", "id") names a table and its key.
    (asked.length > 0 || messages.some(({ content }) => !/^[a-z_.]*$/.test(content))) &&
    !isTranscript(
      messages.map(({ role }) => role),
      module.mentionsModels,
    );
  const isLone = (node: SyntaxNode): boolean => node.name !== "ArrayExpression";
  each(
    module.nodes.filter((node) => !isLone(node)),
    messagesAt,
    { accept: isRequest },
  );
  if (module.mentionsModels)
    each(module.nodes.filter(isLone), messagesAt, {
      accept: ({ messages }) => /\S+ \S+ \S+ \S/.test(messages[0].content),
    });
  each([...module.definitions, ...module.nodes], toolSiteAt, { isPiece: true });

  // The last assignment goes first, because it is the one that is made of the others. An addition goes after its start.
  const named = namedValues(tracer).sort(
    (a, b) => Number(!a.steps) - Number(!b.steps) || b.value.node.from - a.value.node.from,
  );
  const casting = module.strings.filter(
    (node) => castsAModel(source.slice(node.from, node.from + 120)) && node.parent?.name !== "ExpressionStatement",
  );
  const unnamed = (node: SyntaxNode): Named => ({ name: "", value: { module, node } });
  const cast = casting.map((node): Named => ({ ...unnamed(node), evidence: { role: "system", weak: true } }));
  const tasks = module.strings
    .filter((node) => setsATask(node, module))
    .map((node): Named => ({ ...unnamed(node), evidence: { role: "user", weak: true, leastWords: 10 } }));
  const asked = wanted.filter((line) => !sites.some((site) => overlap(site, line)));
  for (const one of [...named, ...cast, ...tasks, ...asked.flatMap((line) => stringOn(module, line)).map(unnamed)]) {
    const { evidence, value } = one;
    if (isOn(wanted, value.node.from)) consider(namedSite(tracer, one), value.node);
    else if (
      evidence &&
      !/^(?:constant|definition|other|list)$/.test(tracer.read(value).kind) &&
      mayHaveText(tracer, one) &&
      !isAskedOfAPerson(module, one)
    ) {
      const accept: Terms["accept"] = ({ glyphs }) =>
        readsAsPrompt(glyphs, evidence, module.mentionsModels || givesOrders(textOf(glyphs)));
      const renames = evidence.role === "system" && !evidence.weak && !/sys/i.test(tracer.source(value));
      consider(namedSite(tracer, one), value.node, {
        accept,
        isPiece: true,
        isProbable: isProbable(evidence),
        renames,
      });
    }
  }
  return sites;
}

interface Terms extends Pick<Site, "isPiece" | "isProbable"> {
  readonly renames?: boolean;
  readonly accept?: (prompt: FoundPrompt) => boolean;
  /** Two calls are two prompts, even where they send the same constant. */
  readonly mayRepeat?: boolean;
}

/** Whether it is a name, or a member of one, to which this file gives a value. */
function isAssigned({ module, node }: Ref): boolean {
  const name = /^(?:(?:self|this|cls)(?=\.))?(\.?[\w$]+)/.exec(textAt(node, module.source))?.[1] ?? "";
  return module.bindings.get(name)?.some(({ value, parameter }) => value && !parameter) === true;
}

/** Most values with a prompt's name only pass one along. Those are not rendered. */
function mayHaveText(tracer: Tracer, { value, steps, evidence }: Named): boolean {
  const written = tracer.source(value);
  const isRenamed = evidence?.role === "system" && /^[A-Z_]+$/.test(written);
  return steps !== undefined || isRenamed || isAssigned(value) || /["'`(]|[A-Z_]{4}/.test(written);
}

/** Not a docstring, a field's description, or a message to a person. */
function setsATask(node: SyntaxNode, { source, mentionsModels }: Module): boolean {
  const text = textAt(node, source);
  if (!(mentionsModels && SETS_A_TASK.test(text.slice(0, 160))) && !givesOrders(text)) return false;
  if (node.parent?.name === "ExpressionStatement") return false;
  const before = source.slice(Math.max(0, node.from - 80), node.from);
  return !/(?:desc\w*|help|doc|summary|message|msg|error|warn\w*|print|echo|log\w*\.\w+|exception)["']?\s*[:=(][\s(]*$/i.test(
    before,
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
function stringOn(module: Module, { start, end }: Range): SyntaxNode[] {
  const inside = (node: SyntaxNode): SyntaxNode[] => [...children(node), ...children(node.getChild("ArgList"))];
  return module.nodes
    .filter((node) => node.from <= end && node.to >= start)
    .flatMap(inside)
    .filter((node) => node.from >= start && node.from <= end && /^(?:string|\+|%)$/.test(module.read(node).kind))
    .slice(0, 1);
}
