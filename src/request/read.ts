// Checked by hand and not by a schema, since the extension reads requests too, and zod would double its activation.
import { InputError } from "../base/errors";
import {
  isRecord,
  type ChatRequest,
  type Message,
  type PromptSource,
  type ResponseFormat,
  type Tool,
  type ToolCall,
} from "./request";

type Fields = Readonly<Record<string, unknown>>;

const ROLES: Readonly<Record<string, string>> = {
  human: "user",
  ai: "assistant",
  gpt: "assistant",
  model: "assistant",
  developer: "system",
  function: "tool",
};
const TEXT_PARTS = ["text", "input_text", "output_text"];
/** Chat templates leave the thoughts of earlier turns out too. */
const THOUGHTS = ["thinking", "redacted_thinking", "reasoning"];
const MAX_DEPTH = 64;
/** The fields of a body that are read into a request's own. */
const READ =
  /^(?:messages|input|system|instructions|tools|functions|(?:response|output)_format|max_(?:\w+_)?tokens|fields)$/;

export function usualRole(role: string): string {
  const name = role.trim().toLowerCase();
  return Object.hasOwn(ROLES, name) ? ROLES[name] : name;
}

/** The value of a text that is a request, as people copy one from a log or a playground. */
export function requestIn(text: string): object | undefined {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return isRequest(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function isRequest(value: unknown): value is object {
  const isMessage = (item: unknown): boolean => isRecord(item) && typeof (item.role ?? item.from) === "string";
  if (Array.isArray(value)) return value.some(isMessage);
  if (!isRecord(value)) return false;
  const { messages, input, model, instructions } = unwrapped(value);
  const isResponses = Array.isArray(input)
    ? input.some(isMessage)
    : typeof input === "string" && (model ?? instructions);
  return Array.isArray(messages) || Boolean(isResponses);
}

/** The lines of OpenAI's and Anthropic's batch files hold the body under a key. */
function unwrapped(value: Fields): Fields {
  return "messages" in value ? value : ([value.body, value.params, value.request].find(isRecord) ?? value);
}

/** Brings any of the forms into one. What cannot reach the model is refused by name. */
export function readRequest(source: PromptSource): ChatRequest {
  if (typeof source === "string") return { messages: [{ role: "user", content: source }] };
  if (depthOf(source) > MAX_DEPTH) throw refusal(`it is nested more than ${MAX_DEPTH} levels deep`);
  const body = isRecord(source) ? unwrapped(source) : { messages: source };
  if (body.previous_response_id ?? body.conversation)
    throw refusal("its earlier turns are stored on a server. Put them in its input");

  const turns =
    body.messages ?? (typeof body.input === "string" ? [{ role: "user", content: body.input }] : body.input);
  if (!Array.isArray(turns)) throw refusal('it has no list of "messages"');
  const system = body.system ?? body.instructions;
  const messages = [
    ...(system ? messagesOf({ role: "system", content: system }, "the system message") : []),
    ...turns.flatMap((turn, i) => messagesOf(turn, `message ${i + 1}`)),
  ];
  const tools = listOf(body.tools ?? body.functions, "tools").map(toolOf);
  const format = formatOf(
    body.response_format ?? body.output_format ?? [body.text, body.output_config].find(isRecord)?.format,
  );
  const limit = body.max_completion_tokens ?? body.max_output_tokens ?? body.max_tokens ?? undefined;
  if (limit !== undefined && !(Number.isInteger(limit) && Number(limit) > 0))
    throw refusal(`its limit of tokens is ${JSON.stringify(limit)}, and must be a whole number from 1 up`);
  const given = Object.entries({ ...body, ...(isRecord(body.fields) && body.fields) });
  const others = given.filter(([name, value]) => !READ.test(name) && value !== undefined);
  return {
    messages: withCallsJoined(messages),
    ...(tools.length > 0 && { tools }),
    ...(format && { response_format: format }),
    ...(limit !== undefined && { max_tokens: Number(limit) }),
    ...(others.length > 0 && { fields: Object.fromEntries(others) }),
  };
}

/** Anthropic's user turn holds results of tools, each of which is a message here. */
function messagesOf(turn: unknown, place: string): Message[] {
  if (!isRecord(turn)) throw refusal(`${place} is not an object with a role and content`);
  const { type, content = turn.value } = turn;
  if (type === "function_call") return [{ role: "assistant", content: "", tool_calls: [callOf(turn, place)] }];
  if (type === "function_call_output") return [resultOf(turn.output, turn.call_id, place)];
  if (THOUGHTS.includes(String(type))) return [];
  const role = turn.role ?? turn.from;
  if (typeof role !== "string")
    throw typeof type === "string" ? unsendable(type, place) : refusal(`${place} has no role`);
  if (usualRole(role) === "tool") return [resultOf(content, turn.tool_call_id, place)];

  const parts: unknown[] = Array.isArray(content) ? content : [content];
  const ofType = (name: string): Fields[] => parts.filter(isRecord).filter((part) => part.type === name);
  const [uses, results] = [ofType("tool_use"), ofType("tool_result")];
  const calls = [
    ...listOf(turn.tool_calls, "tool_calls"),
    ...listOf(turn.function_call && [turn.function_call], "function_call"),
    ...uses,
  ];
  const rest = parts.filter((part) => ![...uses, ...results].includes(part as Fields));
  const message = {
    role: usualRole(role),
    content: textOf(rest, place),
    ...(calls.length > 0 && { tool_calls: calls.map((call) => callOf(call, place)) }),
  };
  const given = results.map((result) => resultOf(result.content, result.tool_use_id, place));
  return results.length > 0 && rest.length === 0 ? given : [...given, message];
}

function textOf(content: unknown, place: string): string {
  const texts = [content].flat().flatMap((part) => {
    if (part === null || part === undefined) return [];
    if (typeof part === "string" || typeof part === "number") return String(part);
    if (!isRecord(part)) throw refusal(`the content of ${place} is neither text nor a list of parts`);
    const type = typeof part.type === "string" ? part.type : "text" in part ? "text" : Object.keys(part).join();
    if (TEXT_PARTS.includes(type) && typeof part.text === "string") return part.text;
    if (THOUGHTS.includes(type)) return [];
    throw unsendable(type, place);
  });
  return texts.join("\n");
}

function resultOf(content: unknown, id: unknown, place: string): Message {
  const isData = isRecord(content) && !("type" in content);
  const text = isData ? JSON.stringify(content) : textOf(content, place);
  return { role: "tool", content: text, ...(typeof id === "string" && { tool_call_id: id }) };
}

function callOf(call: unknown, place: string): ToolCall {
  const outer = isRecord(call) ? call : {};
  const { name, input, arguments: given = input ?? {} } = isRecord(outer.function) ? outer.function : outer;
  if (typeof name !== "string") throw refusal(`a tool call in ${place} has no name`);
  const id = outer.call_id ?? outer.id;
  return { ...(typeof id === "string" && { id }), function: { name, arguments: parsedIfJson(given) } };
}

/** Servers send arguments as a string, and templates take them as an object. */
function parsedIfJson(value: unknown): unknown {
  try {
    const parsed: unknown = typeof value === "string" ? JSON.parse(value || "{}") : value;
    return depthOf(parsed) > MAX_DEPTH ? value : parsed;
  } catch {
    return value;
  }
}

/** The Responses API gives each call an item of its own, after the text of the same turn. */
function withCallsJoined(messages: readonly Message[]): Message[] {
  const joined: Message[] = [];
  for (const message of messages) {
    const last = joined.at(-1);
    if (last?.role === "assistant" && message.tool_calls && message.content === "")
      joined[joined.length - 1] = { ...last, tool_calls: [...(last.tool_calls ?? []), ...message.tool_calls] };
    else joined.push(message);
  }
  return joined;
}

function toolOf(tool: unknown, index: number): Tool {
  const outer = isRecord(tool) ? tool : {};
  const {
    name,
    description,
    input_schema: schema,
    parameters = schema,
  } = isRecord(outer.function) ? outer.function : outer;
  if (typeof outer.type === "string" && !["function", "custom"].includes(outer.type))
    throw refusal(`tool ${index + 1} is "${outer.type}", which runs on the provider's server. Remove it`);
  if (typeof name !== "string") throw refusal(`tool ${index + 1} has no name`);
  return {
    type: "function",
    function: {
      name,
      ...(typeof description === "string" && { description }),
      ...(isRecord(parameters) && { parameters }),
    },
  };
}

function formatOf(format: unknown): ResponseFormat | undefined {
  if (!isRecord(format) || format.type === "text") return undefined;
  const { schema } = isRecord(format.json_schema) ? format.json_schema : format;
  if (isRecord(schema)) return { type: "json_schema", json_schema: { schema } };
  if (format.type === "json_object") return { type: "json_object" };
  throw refusal(`its response format ${JSON.stringify(format.type)} is not "json_object", and has no schema`);
}

function listOf(value: unknown, name: string): unknown[] {
  if (value === undefined || value === null || Array.isArray(value)) return value ?? [];
  throw refusal(`its "${name}" is not a list`);
}

/** Counts no further than the limit. */
function depthOf(value: unknown, above = 0): number {
  if (typeof value !== "object" || value === null || above > MAX_DEPTH) return above;
  return Object.values(value).reduce((deepest: number, item) => Math.max(deepest, depthOf(item, above + 1)), above);
}

function unsendable(type: string, place: string): InputError {
  return refusal(
    `${place} holds a part of type "${type}", and only text can be sent. Remove it, or put its text in its place`,
  );
}

function refusal(cause: string): InputError {
  return new InputError(`The request cannot be inspected: ${cause}.`);
}
