import { isScalar, parseAllDocuments, visit } from "yaml";
import { isTranscript, mentionsModels } from "../evidence";
import type { Site } from "../found";
import type { Glyph, Glyphs } from "../glyphs";
import { own, Unrenderable, type Rendering, type TracedMessage } from "../rendering";
import { fillAny, fillTags } from "../template/placeholders";
import type { Samples } from "../template/render";
import { plainData, Tree } from "./yaml-nodes";

/** Prompts in YAML, and in JSON, which is YAML too. */

type Filler = (glyphs: Glyphs, samples: Samples, rendering: Rendering) => Glyph[];

/** The node of a text or of a list of messages, and that of a system message that goes before it. */
interface Source {
  readonly prompt: unknown;
  readonly system?: unknown;
}

/** The nodes that hold one test's variables, the first of them winning. */
type Test = readonly unknown[];

export function structured(source: string, { isPromptFile = false } = {}): Site[] {
  return parseAllDocuments(source).flatMap((document) => {
    const tree = new Tree(source, document);
    const root = document.contents;
    const isPromptfoo = tree.field(root, "prompts") && tree.field(root, "providers", "targets", "tests");
    if (isPromptfoo) return promptfoo(tree, root);

    const lists = messageLists(tree, isPromptFile);
    const alone = { prompt: tree.field(root, "prompt", "template"), system: tree.field(root, "system") };
    const prompts = lists.length === 0 && isPromptFile && isScalar(alone.prompt) ? [alone] : lists;
    const shared = tree.field(root, "vars", "variables", "inputs", "sample");
    const tests = tree.items(tree.field(root, "testData")).map((test) => [test, shared]);
    return prompts.flatMap((prompt) => sites(tree, prompt, tests.length > 0 ? tests : [[shared]], fillAny));
  });
}

function promptfoo(tree: Tree, root: unknown): Site[] {
  const defaults = tree.field(tree.field(root, "defaultTest"), "vars");
  const tests = tree.items(tree.field(root, "tests")).map((test) => [tree.field(test, "vars"), defaults]);
  const listed = tree.field(root, "prompts");
  return (
    (isScalar(listed) ? [listed] : tree.items(listed))
      .map((prompt) => tree.field(prompt, "raw", "id") ?? prompt)
      .filter((prompt) => tree.text(prompt) !== undefined || isMessageList(tree, prompt))
      // A prompt in another file is found in that file, if at all: a configuration opens nothing.
      .filter((prompt) => !/^(?:file:\/\/|exec:)|^\S+\.\w{2,4}(?::\w+)?$/.test(tree.text(prompt) ?? ""))
      .flatMap((prompt) => sites(tree, { prompt }, tests.length > 0 ? tests : [[defaults]], fillTags))
  );
}

/** Each with the system message that stands beside it, as in a request to Anthropic's API. */
function messageLists(tree: Tree, isPromptFile: boolean): Source[] {
  const { contents } = tree.document;
  const found: Source[] = isMessageList(tree, contents) ? [{ prompt: contents }] : [];
  visit(tree.document, {
    Pair(_, { key, value }, path) {
      const isPrompt = /^(?:\w*messages|prompt|input)$/i.test(tree.text(key) ?? "") && isMessageList(tree, value);
      if (isPrompt) found.push({ prompt: value, system: tree.field(path.at(-1), "system", "instructions") });
    },
  });
  const forModels = isPromptFile || mentionsModels(tree.source);
  return found.filter(({ prompt }) => !isTranscript(rolesOf(tree, prompt), forModels));
}

function rolesOf(tree: Tree, list: unknown): string[] {
  return tree
    .items(list)
    .map((item) => (tree.field(item, "content") ? (tree.text(tree.field(item, "role")) ?? "") : ""));
}

function isMessageList(tree: Tree, node: unknown): boolean {
  return rolesOf(tree, node).some((role) => role === "system" || role === "user" || role === "developer");
}

function sites(tree: Tree, { prompt, system }: Source, tests: readonly Test[], fill: Filler): Site[] {
  return tests.map((test, i) => ({
    ...tree.rangeOf(prompt),
    variant: tests.length > 1 ? `test ${i + 1}` : undefined,
    render(rendering) {
      const variables = test.map((node) => plainData(node, tree.document));
      const samples: Samples = (name) => {
        const value = variables.map((source) => own(source, name)).find((found) => found !== undefined);
        return typeof value === "string" && value.startsWith("file://") ? undefined : value;
      };
      const first = isScalar(system) ? [{ role: "system", content: tree.glyphs(system) }] : [];
      return [...first, ...messagesOf(tree, prompt)].map(({ role, content }) => {
        rendering.spend(content.length);
        return { role, content: fill(content, samples, rendering) };
      });
    },
  }));
}

function messagesOf(tree: Tree, prompt: unknown): TracedMessage[] {
  if (isScalar(prompt)) return messagesIn(tree.glyphs(prompt), tree.text(prompt) ?? "");
  return tree.items(prompt).map((message) => {
    const content = tree.field(message, "content");
    const parts = isScalar(content) ? [content] : tree.items(content).map((part) => tree.field(part, "text"));
    if (parts.includes(undefined)) throw new Unrenderable("a message holds something other than text");
    return {
      role: tree.text(tree.field(message, "role")) ?? "user",
      content: parts.flatMap((part) => tree.glyphs(part)),
    };
  });
}

/** promptfoo writes a chat as JSON inside a string. Its glyphs lead back through both layers of quoting. */
function messagesIn(glyphs: Glyphs, text: string): TracedMessage[] {
  const [document] = /^\s*\[\s*\{/.test(text) ? parseAllDocuments(text) : [];
  const inner = document && new Tree(text, document);
  if (!inner || !isMessageList(inner, document.contents)) return [{ role: "user", content: glyphs }];
  return messagesOf(inner, document.contents).map(({ role, content }) => ({
    role,
    content: content.map(({ unit, start, end }) => ({ unit, start: glyphs[start].start, end: glyphs[end - 1].end })),
  }));
}
