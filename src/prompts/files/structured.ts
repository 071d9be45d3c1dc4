import { isScalar, parseAllDocuments, visit } from "yaml";
import { overlap } from "../../base/range";
import { isTranscript, mentionsModels } from "../evidence";
import type { Site } from "../found";
import { own } from "../rendering";
import { fillAny } from "../template/placeholders";
import type { Samples } from "../template/values";
import type { SourceFile } from "./documents";
import { promptfoo } from "./promptfoo";
import { settingSites } from "./settings";
import { isMessageList, messagesOf, plainData, rolesOf, stringsIn, Tree, withPlainKeys } from "./yaml-nodes";

/** Prompts in YAML, and in JSON, which is YAML too. */

/** The node of a text or of a list of messages, and that of a system message that goes before it. */
interface Source {
  readonly prompt: unknown;
  readonly system?: unknown;
}

/** The nodes that hold one test's variables, the first of them winning. */
type Test = readonly unknown[];

export function structured(file: SourceFile): Site[] {
  const { source, path } = file;
  const isPromptFile = /\.prompt\.ya?ml$/i.test(path);
  return parseAllDocuments(source)
    .map(withPlainKeys)
    .flatMap((document) => {
      const tree = new Tree(source, document);
      const root = document.contents;
      const isPromptfoo = tree.field(root, "prompts") && tree.field(root, "providers", "targets", "tests");
      const lists = isPromptfoo ? [] : messageLists(tree, isPromptFile);
      // Elsewhere in another kind of file, a fault may be a template's tag or a comment, and does no harm.
      const fault = document.errors.find(
        ({ pos: [at] }) =>
          isPromptFile ||
          isPromptfoo ||
          lists.some(({ prompt }) => overlap(tree.rangeOf(prompt), { start: at, end: at + 1 })),
      );
      if (fault) throw new SyntaxError(fault.message.split("\n")[0].replace(/:$/, ""));
      if (isPromptfoo) return promptfoo(tree, file);

      const alone = { prompt: tree.field(root, "prompt", "template"), system: tree.field(root, "system") };
      const prompts = lists.length === 0 && isPromptFile && isScalar(alone.prompt) ? [alone] : lists;
      const shared = tree.field(root, "vars", "variables", "inputs", "sample");
      const tests = tree.items(tree.field(root, "testData")).map((test) => [test, shared]);
      const taken = prompts.flatMap(({ prompt, system }) => [prompt, system].map((node) => tree.rangeOf(node)));
      return [
        ...prompts.flatMap((prompt) => sites(tree, prompt, tests.length > 0 ? tests : [[shared]])),
        ...(isPromptFile && prompts.length > 0 ? [] : settingSites(stringsIn(tree, root, taken), file)),
      ];
    });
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

function sites(tree: Tree, { prompt, system }: Source, tests: readonly Test[]): Site[] {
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
      const messages = [...first, ...messagesOf(tree, prompt)].map(({ role, content }) => {
        rendering.spend(content.length);
        return { role, content: fillAny(content, samples, rendering) };
      });
      return { messages, model: tree.text(tree.field(tree.document.contents, "model")) };
    },
  }));
}
