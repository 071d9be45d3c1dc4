import { fieldsOf, type Fields } from "../../../base/data";
import type { SourceFile } from "../documents";
import { extrasIn } from "../extras";
import { messagesOf, plainData, type Tree } from "../yaml-nodes";
import type { Site } from "../../found";
import { joined, standingFor, type Glyphs } from "../../glyphs";
import { own, show, Unrenderable, type Rendering, type TracedMessage } from "../../rendering";
import { filler, messagesIn } from "./messages";
import { CODE, dereferenced, list, loaded, type Origin } from "./references";
import { templatesOf, type Template } from "./templates";
import { goalOfTest, testsOf, type Test } from "./tests";
import { filled } from "./values";

type Functions = typeof import("../../code/prompt-function");

/** Settings of a provider that change the reply, and that a found prompt does not carry. */
const LEFT_OUT = ["tool_choice", "stop", "passthrough", "instructions", "systemInstruction"];
/** A provider that is a program or an address builds a request of its own. */
const OWN_REQUEST = /^(?:https?|wss?|exec|python|golang|ruby|file|package)(?::|$)/;

/** Each prompt once for each test, as promptfoo 0.121 sends it. Prompts, tests and values may lie in other files. */
export async function promptfoo(tree: Tree, file: SourceFile): Promise<Site[]> {
  const templates = templatesOf(tree, file);
  let config: unknown, tests: Test[], providers: Fields[];
  try {
    config = dereferenced(plainData(tree.document.contents, tree.document), file);
    [tests, providers] = [testsOf(config, file), providersOf(config, file)];
  } catch (error) {
    if (!(error instanceof Unrenderable)) throw error;
    return templates.map(({ start, end, title }) => ({
      ...{ start, end, variant: title },
      render() {
        throw error;
      },
    }));
  }
  const functions = templates.some(({ body }) => body.kind === "function")
    ? await import("../../code/prompt-function")
    : undefined;

  return templates.flatMap((template) =>
    providers.flatMap((provider, p) =>
      tests.flatMap((test, t): Site[] => {
        if (![test.prompts, provider.prompts].every((labels) => allows(labels, template))) return [];
        const { assert, unchecked } = goalOfTest(test, provider);
        const names = [
          template.title,
          providers.length > 1 && `provider ${p + 1}`,
          tests.length > 1 && `test ${t + 1}`,
        ];
        const site: Site = {
          ...{ start: template.start, end: template.end, variant: names.filter(Boolean).join(", ") || undefined },
          ...(assert.length > 0 && { assert }),
          render(rendering) {
            if (test.problem) throw new Unrenderable(test.problem);
            if (unchecked.length > 0) rendering.notes.add(`these assertions are not checked: ${unchecked.join(", ")}`);
            if (own(config, "extensions")) rendering.notes.add("its extensions are code, and may change its tests");
            const id = show(provider.id ?? "");
            if (OWN_REQUEST.test(id)) rendering.notes.add(`its provider ${id} builds a request of its own`);
            const settings = { ...fieldsOf(provider.config), ...template.config, ...test.options };
            const left = LEFT_OUT.filter((name) => settings[name] !== undefined);
            if (left.length > 0) rendering.notes.add(`it leaves out the provider's ${left.join(", ")}`);
            return {
              messages: messagesFor(template, test, { tree, file, functions }, rendering),
              ...extrasIn(requestSettings(settings, test, file, rendering), rendering),
              model: OWN_REQUEST.test(id) ? undefined : /:([^:]+)$/.exec(id)?.[1],
            };
          },
        };
        return [site];
      }),
    ),
  );
}

/** Providers that are sent the same and judged alike count as one, since Culprit asks a model of its own. */
function providersOf(config: unknown, origin: Origin): Fields[] {
  const all = list(own(config, "providers") ?? own(config, "targets"))
    .flatMap((entry) => list(typeof entry === "string" && !CODE.test(entry) ? loaded(entry, origin) : entry))
    .map((entry): Fields => {
      if (typeof entry === "string") return { id: entry };
      const [[id, inner] = []] = Object.entries(fieldsOf(entry));
      return own(entry, "id") === undefined && id ? { id, ...fieldsOf(inner) } : fieldsOf(entry);
    });
  const keys = all.map(({ config: settings, prompts, transform }) => {
    const { tools, functions, response_format: format } = fieldsOf(settings);
    return JSON.stringify([tools, functions, format, prompts, transform]);
  });
  return all.length > 0 ? all.filter((_, i) => keys.indexOf(keys[i]) === i) : [{}];
}

function allows(references: unknown, { labels }: Template): boolean {
  const names = (reference: string, label: string): boolean =>
    label === reference || label.startsWith(reference.endsWith("*") ? reference.slice(0, -1) : `${reference}:`);
  return !Array.isArray(references) || references.some((one) => labels.some((label) => names(show(one), label)));
}

function requestSettings(settings: Fields, { vars }: Test, origin: Origin, rendering: Rendering): Fields {
  function read(name: string): unknown {
    const inner = (value: unknown): unknown =>
      Array.isArray(value)
        ? value.flatMap(inner)
        : typeof value === "object" && value
          ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]))
          : loaded(value, origin);
    try {
      // promptfoo fills the placeholders in a format's file, and leaves those in a file of tools.
      return name === "response_format" ? filled(inner(settings[name]), vars) : inner(filled(settings[name], vars));
    } catch (error) {
      if (!(error instanceof Unrenderable)) throw error;
      return void rendering.notes.add(`it leaves out the provider's ${name}, because ${error.message}`);
    }
  }
  const [tools, functions, format] = ["tools", "functions", "response_format"].map(read);
  return { tools: tools ?? functions, response_format: format, max_tokens: settings.max_tokens };
}

function messagesFor(
  { body, start }: Template,
  { vars, options }: Test,
  { tree, file, functions }: { tree: Tree; file: SourceFile; functions?: Functions },
  rendering: Rendering,
): TracedMessage[] {
  const [prefix, suffix] = [options.prefix, options.suffix].map((text) =>
    standingFor(show(text ?? ""), { start, end: start }),
  );
  const hasAffix = prefix.length + suffix.length > 0;
  const ofText = (glyphs: Glyphs, isData = false): TracedMessage[] => messagesIn(glyphs, isData, vars, rendering);
  if (hasAffix && (body.kind === "data" || body.kind === "messages"))
    throw new Unrenderable("its prefix or suffix would break its list of messages");
  switch (body.kind) {
    case "refused":
      throw new Unrenderable(body.reason);
    case "text":
    case "data":
      return ofText(joined([prefix, body.glyphs, suffix]), body.kind === "data");
    case "messages":
      return messagesOf(tree, body.node).map((one) => ({ ...one, content: filler(vars, rendering)(one.content) }));
    case "function": {
      const result = (functions as Functions).resultOfFunction(body, file, vars, rendering);
      return "messages" in result ? result.messages : ofText(result.text);
    }
  }
}
