import { textOf } from "../glyphs";
import { asRequest, type TracedRequest } from "../rendering";
import { docstringOf, schemaAt } from "./schemas";
import type { TextReader } from "./text";
import { returnedBy, type Ref } from "./tracer";

const PARAMETERS = ["parameters", "input_schema", "inputSchema", "schema", "args_schema", "params_json_schema"];
const FORMATS = [
  "response_format",
  "responseFormat",
  "text_format",
  "output_type",
  "outputType",
  "result_type",
  "response_model",
  "output_schema",
  "schema",
  "format",
  "output",
  "experimental_output",
];
const LIMITS = ["max_tokens", "max_completion_tokens", "max_output_tokens", "maxTokens", "maxOutputTokens"];

export function pick(fields: ReadonlyMap<string, Ref>, names: readonly string[]): Ref | undefined {
  return names.map((name) => fields.get(name)).find(Boolean);
}

/** A tool as a request holds it, from a record, an SDK's helper, a function or a class. Nothing where none is spelled. */
export function toolAt(texts: TextReader, written: Ref, key?: string): object | undefined {
  const { tracer } = texts;
  const ref = tracer.resolve(written);
  const expression = tracer.read(ref);
  if (expression.kind === "definition") {
    const module = ref.module.including("description");
    const member = (name: string): Ref | undefined => {
      const node = module.memberOf(ref.node.from, name);
      return node && returnedBy(tracer, { ...ref, module, node });
    };
    const [stated, schema] = [member("description"), PARAMETERS.map(member).find(Boolean)];
    const docstring = docstringOf(texts, ref);
    const description = stated ? texts.data(stated) : docstring && textOf(docstring);
    const parameters = stated ? schema && schemaAt(texts, schema) : schemaAt(texts, ref);
    return stated || module.language.isPython
      ? { name: tracer.word(member("name")) ?? ref.module.nameOf(ref.node), description, parameters }
      : undefined;
  }
  const outer = tracer.fields(ref);
  const options = expression.kind === "call" ? expression.positional.at(1) : undefined;
  const fields = outer.has("function")
    ? tracer.fields(outer.get("function"))
    : outer.size === 0 && options
      ? tracer.fields({ ...ref, node: options })
      : outer;
  const [name, description, schema] = [
    tracer.word(pick(fields, ["name", "id"])) ?? key,
    fields.get("description"),
    pick(fields, PARAMETERS),
  ];
  if (name && (description ?? schema))
    return { name, description: description && texts.data(description), parameters: schema && schemaAt(texts, schema) };
  // As in `FunctionTool(lookup)` and `Search()`.
  const inner = expression.kind === "call" ? (expression.positional.at(0) ?? expression.callee) : undefined;
  return inner && tracer.read(tracer.resolve({ ...ref, node: inner })).kind === "definition"
    ? toolAt(texts, { ...ref, node: inner })
    : undefined;
}

/** What a call sends besides its messages. What the source does not spell out is left out, with a note. */
export function extrasOf(
  texts: TextReader,
  fields: ReadonlyMap<string, Ref>,
  more: readonly Ref[] = [],
): Omit<TracedRequest, "messages"> {
  const { tracer, rendering } = texts;
  const listed = pick(fields, ["tools", "functions"]);
  const ref = listed && tracer.resolve(listed);
  const list = ref && tracer.read(ref);
  const tools = [
    ...(list?.kind === "list" && ref ? list.items.map((node) => toolAt(texts, { ...ref, node })) : []),
    ...(list?.kind === "record" ? [...tracer.fields(ref)].map(([key, tool]) => toolAt(texts, tool, key)) : []),
    ...(list && !/^(?:list|record|constant)$/.test(list.kind) ? [undefined] : []),
    ...more.map((tool) => toolAt(texts, tool)),
  ];
  if (tools.includes(undefined)) rendering.notes.add("it leaves out tools that the source does not spell out");

  const format = pick(fields, FORMATS);
  if (tracer.word(fields.get("output")) === "array")
    rendering.notes.add("its schema is that of one item of the list that it asks for");
  const schema = format && formatAt(texts, format);
  if (format && !schema && !/^(?:str|None|null|Output\.text\(\))$/.test(tracer.source(format)))
    rendering.notes.add("it leaves out a schema that the source does not spell out");
  const limit = [pick(fields, LIMITS) ?? []]
    .flat()
    .map((given) => texts.data(given))
    .find((value) => Number.isInteger(value) && Number(value) > 0);
  const request = asRequest({ messages: [], tools: tools.filter(Boolean), response_format: schema, max_tokens: limit });
  return {
    tools: request.tools,
    response_format: request.response_format,
    max_tokens: request.max_tokens,
    descriptions: texts.strings,
    model: modelAt(texts, pick(fields, ["model", "llm", "model_name"])),
  };
}

function formatAt(texts: TextReader, written: Ref): unknown {
  const call = texts.tracer.read(written);
  if (texts.tracer.word(written) === "json") return { type: "json_object" };
  const node = call.kind === "call" && /Format$/.test(call.name) ? call.positional.at(0) : undefined;
  // As in the AI SDK's `Output.object({ schema })`.
  const given = /^Output\.object\(/.test(texts.tracer.source(written))
    ? texts.tracer.fields(written).get("schema")
    : undefined;
  const schema = schemaAt(texts, node ? { ...written, node } : (given ?? written)) as { type?: string } | undefined;
  return schema?.type === "object"
    ? { type: "json_schema", json_schema: { schema } }
    : /^json_/.test(schema?.type ?? "")
      ? schema
      : undefined;
}

/** As in `"gpt-4o"`, `openai("gpt-4o")` or `ChatOpenAI(model="gpt-4o")`. */
export function modelAt(texts: TextReader, written?: Ref): string | undefined {
  const { tracer } = texts;
  const ref = written && tracer.resolve(written);
  const call = ref && tracer.read(ref);
  if (!ref || call?.kind !== "call") return tracer.word(ref);
  const first = call.positional.at(0);
  const name = tracer.word(
    pick(tracer.fields(ref), ["model", "model_name", "id"]) ?? (first && { ...ref, node: first }),
  );
  return /env/i.test(tracer.source({ ...ref, node: call.callee })) ? undefined : name;
}
