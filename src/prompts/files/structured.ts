import { isScalar, parseAllDocuments, visit } from "yaml";
import { overlap } from "../../base/range";
import { isTranscript, mentionsModels } from "../evidence";
import type { Site } from "../found";
import { own } from "../rendering";
import { fillAny } from "../template/placeholders";
import type { Samples } from "../template/values";
import type { SourceFile } from "./documents";
import { extrasIn } from "./extras";
import { settingSites } from "./settings";
import {
  cleanYaml,
  isMessageList,
  messagesOf,
  plainData,
  rolesOf,
  stringsIn,
  Tree,
  withPlainKeys,
  yamlData,
} from "./yaml-nodes";

/** Prompts in YAML, and in JSON, which is YAML too. */

/** The node of a text or of a list of messages, and that of a system message that goes before it. */
interface Source {
  readonly prompt: unknown;
  readonly system?: unknown;
  /** The map that holds them, where tools and a format may stand too. */
  readonly holder?: unknown;
}

/** The nodes that hold one test's variables, the first of them winning. */
type Test = readonly unknown[];

export async function structured(file: SourceFile): Promise<Site[]> {
  const isJson = /\.json$/i.test(file.path);
  if (isJson && !mayHoldPrompt(file.source)) return [];
  const source = cleanYaml(file.source);
  const all: Site[] = [];
  for (const document of parseAllDocuments(source, { merge: true, uniqueKeys: !isJson }).map(withPlainKeys))
    all.push(...(await sitesIn(new Tree(source, document), file)));
  return all;
}

/** The parser keeps every position, and takes a second for a megabyte. Most large JSON files need none of that. */
function mayHoldPrompt(json: string): boolean {
  const keys =
    /"(?:role|prompts|backstory|expected_output)"\s*:|"[^"\n]*(?:prompt|instruction|system|template)[^"\n]*"\s*:\s*"[^"\n]* |(?:prompts?|instructions?|templates?)"\s*:\s*[[{]|"(?:You are|Act as)/i;
  return keys.test(json);
}

async function sitesIn(tree: Tree, file: SourceFile): Promise<Site[]> {
  const [isPromptFile, root] = [/\.prompt\.ya?ml$/i.test(file.path), tree.document.contents];
  const isPromptfoo = tree.field(root, "prompts") && tree.field(root, "providers", "targets", "tests", "scenarios");
  const lists = isPromptfoo ? [] : messageLists(tree, isPromptFile);
  // Elsewhere in another kind of file, a fault may be a template's tag or a comment, and does no harm.
  const fault = tree.document.errors.find(
    ({ pos: [at] }) =>
      isPromptFile ||
      isPromptfoo ||
      /promptfoo[^/\\]*$/i.test(file.path) ||
      lists.some(({ prompt }) => overlap(tree.rangeOf(prompt), { start: at, end: at + 1 })),
  );
  if (fault) throw new SyntaxError(fault.message.split("\n")[0].replace(/:$/, ""));
  if (isPromptfoo) return (await import("./promptfoo/sites")).promptfoo(tree, file);

  const alone = { prompt: tree.field(root, "prompt", "template"), system: tree.field(root, "system"), holder: root };
  const prompts = lists.length === 0 && isPromptFile && isScalar(alone.prompt) ? [alone] : lists;
  const shared = tree.field(root, "vars", "variables", "inputs", "sample");
  const tests = tree.items(tree.field(root, "testData")).map((test) => [test, shared]);
  const taken = prompts.flatMap(({ prompt, system }) => [prompt, system].map((node) => tree.rangeOf(node)));
  return [
    ...prompts.flatMap((prompt) => sites(tree, prompt, tests.length > 0 ? tests : [[shared]])),
    ...(isPromptFile && prompts.length > 0 ? [] : settingSites(stringsIn(tree, root, taken), file)),
  ];
}

/** Each with the system message that stands beside it, as in a request to Anthropic's API. */
function messageLists(tree: Tree, isPromptFile: boolean): Source[] {
  const { contents } = tree.document;
  const found: Source[] = isMessageList(tree, contents) ? [{ prompt: contents }] : [];
  visit(tree.document, {
    Pair(_, { key, value }, path) {
      const isPrompt = /^(?:\w*messages|prompt|input)$/i.test(tree.text(key) ?? "") && isMessageList(tree, value);
      const holder = path.at(-1);
      if (isPrompt) found.push({ prompt: value, system: tree.field(holder, "system", "instructions"), holder });
    },
  });
  const forModels = isPromptFile || mentionsModels(tree.source);
  return found.filter(({ prompt }) => !isTranscript(rolesOf(tree, prompt), forModels));
}

function sites(tree: Tree, { prompt, system, holder }: Source, tests: readonly Test[]): Site[] {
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
      const messages = [...first, ...messagesOf(tree, prompt)].map((message) => {
        rendering.spend(message.content.length);
        return { ...message, content: fillAny(message.content, samples, rendering) };
      });
      const setting = (name: string): unknown => plainData(tree.field(holder, name), tree.document);
      const format = setting("response_format") ?? gitHubFormat(setting("responseFormat"), setting("jsonSchema"));
      const extras = extrasIn({ tools: setting("tools"), response_format: format }, rendering);
      return { messages, ...extras, model: tree.text(tree.field(tree.document.contents, "model")) };
    },
  }));
}

/** GitHub's prompt files name the format, and give its schema as text. */
function gitHubFormat(type: unknown, schema: unknown): unknown {
  return type && { type, json_schema: typeof schema === "string" ? yamlData(schema, "its jsonSchema") : schema };
}
