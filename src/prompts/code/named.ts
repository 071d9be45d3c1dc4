import { evidenceOfName, type NameEvidence } from "../evidence";
import type { Site } from "../found";
import { NO_SAMPLES, type Samples } from "../template/values";
import type { Module } from "./module";
import { rangeOf } from "./syntax";
import { TextReader } from "./text";
import type { Ref, Step, Tracer } from "./tracer";

/** A string, with the name that it goes by. */
export interface Named {
  readonly name: string;
  readonly value: Ref;
  /** What a variable's value is made of, where more is added to it. */
  readonly steps?: readonly Step[];
  readonly evidence?: NameEvidence;
}

/** Every value that a variable, a function's result, a keyword or a field gives a name to. */
export function namedValues(tracer: Tracer): Named[] {
  const module = tracer.main;
  const named = (name: string, node: Ref["node"], isKey = false): Named => {
    const owner = module.nameOf(module.enclosing(node, "classes"));
    return { name, value: { module, node }, evidence: evidenceOfName(name, { owner, isKey, path: module.path }) };
  };
  const opened = (one: Named, depth = 0): Named[] => {
    const expression = tracer.read(one.value);
    if (depth > 2 || (expression.kind !== "record" && expression.kind !== "choice")) return [one];
    const inner =
      expression.kind === "choice"
        ? expression.options.map((node) => named(one.name, node))
        : [...expression.fields]
            .filter(([key]) => !/\s/.test(key))
            .map(([key, node]) => named(`${one.name}.${key}`, node));
    return inner.flatMap((next) => opened(next, depth + 1));
  };

  const variables = [...module.bindings.values()].flatMap((bindings) =>
    bindings.flatMap(({ name, value, adds, node }, i): Named[] => {
      if (!value || adds === "item") return [];
      const one = named(name, value);
      if (adds || name.startsWith(".") || !one.evidence) return [one];
      const next = bindings.slice(i + 1).find((binding) => !binding.adds);
      const history = module.historyOf(name, node, next?.node.from ?? Infinity);
      const isOwn = history && history.length > 1 && history[0].node.from === node.from && !history[0].parameter;
      return [{ ...one, steps: isOwn ? tracer.stepsOf(history, one.value) : undefined }];
    }),
  );
  // `build_prompt` returns a prompt. `prompt_summary` and `reply_for_prompt` return something about one.
  const results = module.results.flatMap(({ owner, value }) => {
    const name = module.nameOf(owner);
    return /^_*prompt(?!_?for|$)|(?:_|(?=[A-Z]))(?:[fF]or|[fF]rom|[oO]f|[wW]ith|[bB]y|[iI]n)_?[pP]rompt/.test(name)
      ? []
      : named(name, value);
  });
  const keyed = module.nodes.flatMap((node) => {
    const expression = module.read(node);
    const fields =
      expression.kind === "call" ? expression.keywords : expression.kind === "record" ? expression.fields : [];
    return [...fields].filter(([key]) => !/\s/.test(key)).map(([key, value]) => named(key, value, true));
  });
  return [...variables, ...results, ...keyed].flatMap((one) => opened(one));
}

export function namedSite(tracer: Tracer, { name, value, steps, evidence }: Named): Site {
  return {
    ...rangeOf(value.node),
    render(rendering) {
      const reader = new TextReader(tracer, rendering);
      const glyphs = (steps && reader.history(steps)) ?? reader.text(value);
      return {
        messages: [{ role: evidence?.role ?? "user", content: reader.finished(glyphs, samplesFor(reader, name)) }],
      };
    },
  };
}

/** What the file itself fills a template with, as in `PROMPT.format(city="Rome")`. */
function samplesFor(reader: TextReader, name: string): Samples {
  const { main: module } = reader.tracer;
  for (const node of module.source.includes(`${name}.`) ? module.nodes : []) {
    const call = module.read(node);
    const fills = call.kind === "call" && call.receiver && /^(?:format|render|(?:safe_)?substitute)$/.test(call.name);
    if (fills && module.source.slice(node.from, call.receiver?.to).replace(/^(?:self|this)/, "") === name)
      return reader.samplesOf([], reader.tracer.argumentsOf(call, { module, node }));
  }
  return NO_SAMPLES;
}

/** Whether the file shows the name to a person, as in `input(prompt)` or `<p>{prompt}</p>`, or as a keyword of such a call. */
export function isAskedOfAPerson({ source }: Module, { name, value: { node } }: Named): boolean {
  const last = name.split(".").at(-1)?.replace(/\W/g, "");
  const shows = String.raw`\b(?:input|getpass|confirm|question|setPrompt|alert|show\w+(?:Message|Box)|(?:click|typer|window)\.(?:prompt|[oO]ption)|Prompt\.ask|add_argument)\(\s*`;
  let call = node.parent;
  while (call && /^(?:ArgList|Property|ObjectExpression)$/.test(call.name)) call = call.parent;
  if (
    call?.name === "CallExpression" &&
    new RegExp(String.raw`^[\w.]*${shows}`).test(source.slice(call.from, call.from + 60))
  )
    return true;
  return new RegExp(String.raw`${shows}(?:\w+\.)?${last}\b|>\s*\{${last}\}\s*</(?:p|span|div|label|h\d)>`).test(source);
}
