import { basename } from "node:path";
import type { Glyphs } from "../glyphs";
import type { Project } from "../project";
import { own, Unrenderable, type Rendering, type TracedMessage } from "../rendering";
import { javascript } from "./javascript";
import { holdsMessages, MessageReader } from "./messages";
import { Module } from "./module";
import { python } from "./python";
import { TextReader } from "./text";
import { Tracer, type Ref } from "./tracer";

/** As in `context["vars"]["city"]`, `vars.city` and `variables.get("city")`. */
const VARIABLE = /^[\w$]+(?:\??\.\w+|\[["']\w+["']\]|\.get\(["']\w+["']\))*$/;

/** What one of promptfoo's prompt functions returns for a test, if it has one result. It is traced, and not run. */
export function resultOfFunction(
  { file, name }: { file: { path: string; text: string }; name?: string },
  { path, project }: { path: string; project: Project },
  variables: Readonly<Record<string, unknown>>,
  rendering: Rendering,
): { text: Glyphs } | { messages: TracedMessage[] } {
  const language = file.path.endsWith(".py") ? python : javascript({ jsx: false });
  const module = new Module(file.text, language, file.path, []);
  const tracer = new Tracer(project, new Module("", language, path));
  const definition = definitionIn(tracer, module, name);
  const results = module.results.filter(({ owner }) => owner.from === definition?.node.from);
  if (!definition || results.length !== 1)
    throw new Unrenderable(`${basename(file.path)} is code, in which Culprit finds no single text that is returned`);

  const parameters = /\(([^)]*)\)/.exec(tracer.source(definition))?.[1] ?? "";
  rendering.supplied = (written) => {
    if (
      language.isPython &&
      new RegExp(String.raw`(?:^|,)\s*${written.replace(/\W/g, "")}\s*(?:[,:=]|$)`).test(parameters)
    )
      rendering.notes.add(`promptfoo passes its whole context for the parameter ${written}, and not the test's value`);
    return VARIABLE.test(written) ? own(variables, /(\w+)\W*$/.exec(written)?.[1] ?? "") : undefined;
  };
  const [result, texts] = [unserialized(tracer, { module, node: results[0].value }), new TextReader(tracer, rendering)];
  return holdsMessages(tracer, result)
    ? { messages: new MessageReader(texts).list(result) }
    : { text: texts.text(result) };
}

function definitionIn(tracer: Tracer, module: Module, name?: string): Ref | undefined {
  const exported = name ? [name, `module.exports.${name}`, `exports.${name}`] : ["default", "module.exports"];
  const node =
    (name && module.definitionOf(name)) || exported.flatMap((key) => module.bindings.get(key) ?? []).at(0)?.value;
  return node && tracer.resolve({ module, node });
}

/** A list of messages may be returned as JSON. */
function unserialized(tracer: Tracer, ref: Ref): Ref {
  const call = tracer.read(ref);
  const node = call.kind === "call" && /^(?:dumps|stringify)$/.test(call.name) && call.positional.at(0);
  return node ? { ...ref, node } : ref;
}
