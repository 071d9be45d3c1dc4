// Checked by hand and not by a schema, since the extension reads requests too, and zod would double its activation.
import { asText, decoded, fieldsOf, isRecord, type Fields } from "../base/data";
import { InputError } from "../base/errors";
import { writtenIn } from "./as-written";
import { commonBody, commonParts, commonTools, commonTurn } from "./dialects";
import type { ChatRequest, Message, PromptSource, ResponseFormat, Tool, ToolCall } from "./request";

/** Is told, in a clause, of something that cannot reach the model. If it returns, that thing is left out. */
type LeaveOut = (cause: string) => void;

const ROLES: Readonly<Record<string, string>> = {
  human: "user",
  ai: "assistant",
  gpt: "assistant",
  model: "assistant",
  developer: "system",
  function: "tool",
};
/** Chat templates leave the thoughts of earlier turns out too. */
const THOUGHTS = ["thinking", "redacted_thinking", "reasoning"];
const MAX_DEPTH = 64;
/** Batch files and gateways' logs hold the body under one of these keys, or under several. */
const WRAPPERS = ["body", "params", "request", "request_body", "requestBody", "kwargs"];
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
  const { messages, contents, input, model, instructions, prompt } = unwrapped(value);
  const isGemini = Array.isArray(contents) && contents.some((turn) => fieldsOf(turn).parts);
  const isResponses = Array.isArray(input)
    ? input.some(isMessage)
    : (typeof input === "string" && (model ?? instructions)) || isStoredPrompt(prompt);
  return Array.isArray(messages) || isGemini || Boolean(isResponses);
}

function isStoredPrompt(prompt: unknown): boolean {
  return isRecord(prompt) && asText(prompt.id).startsWith("pmpt_");
}

function unwrapped(value: Fields, depth = 0): Fields {
  const inner = WRAPPERS.map((key) => decoded(value[key])).find(isRecord);
  return "messages" in value || !inner || depth === WRAPPERS.length ? value : unwrapped(inner, depth + 1);
}

function refuse(cause: string): never {
  throw refusal(cause);
}

/** Brings any of the forms into one. What cannot reach the model is refused by name, unless `leaveOut` takes it. */
export function readRequest(source: PromptSource, leaveOut: LeaveOut = refuse): ChatRequest {
  if (typeof source === "string") return { messages: [{ role: "user", content: source }] };
  const written = isRecord(source) ? unwrapped(source) : { messages: source };
  if (depthOf(written) > MAX_DEPTH) throw refusal(`it is nested more than ${MAX_DEPTH} levels deep`);
  const body = commonBody(written);
  if (body.previous_response_id ?? body.conversation)
    leaveOut("its earlier turns are stored on a server. Put them in its input");
  if (isRecord(body.prompt) && body.prompt.id)
    leaveOut("its instructions are a prompt that is stored on a server. Put their text in its instructions");

  const { messages: turns, system = body.instructions } = body;
  if (!Array.isArray(turns)) throw refusal('it has no list of "messages"');
  const messages = [
    ...(system ? messagesOf({ role: "system", content: system }, "the system message", leaveOut) : []),
    ...turns.flatMap((turn, i) => messagesOf(turn, `message ${i + 1}`, leaveOut)),
  ];
  const tools = commonTools(listOf(body.tools ?? body.functions, "tools")).flatMap(
    (tool, i) => toolOf(tool, `tool ${i + 1}`, leaveOut) ?? [],
  );
  const format = formatOf(
    body.response_format ?? body.output_format ?? [body.text, body.output_config].find(isRecord)?.format,
  );
  const limit = limitOf(body.max_completion_tokens ?? body.max_output_tokens ?? body.max_tokens);
  const given = Object.entries({ asWritten: writtenIn(written), ...body, ...(isRecord(body.fields) && body.fields) });
  const others = given.filter(([name, value]) => !READ.test(name) && value !== undefined);
  return {
    messages: withCallsJoined(messages),
    ...(tools.length > 0 && { tools }),
    ...(format && { response_format: format }),
    ...(limit !== undefined && { max_tokens: limit }),
    ...(others.length > 0 && { fields: Object.fromEntries(others) }),
  };
}

/** For LM Studio and Ollama, -1 means no limit. */
function limitOf(limit: unknown): number | undefined {
  if (limit === undefined || limit === null || limit === -1) return undefined;
  if (Number.isInteger(limit) && Number(limit) > 0) return Number(limit);
  throw refusal(`its limit of tokens is ${JSON.stringify(limit)}, and must be a whole number from 1 up`);
}

/** Anthropic's user turn holds results of tools, each of which is a message here. */
function messagesOf(written: unknown, place: string, leaveOut: LeaveOut): Message[] {
  if (!isRecord(written)) throw refusal(`${place} is not an object with a role and content`);
  const turn = commonTurn(written);
  const { type, role = turn.from, content = turn.value } = turn;
  if (THOUGHTS.includes(asText(type))) return [];
  if (typeof role !== "string" && typeof type !== "string") throw refusal(`${place} has no role`);
  if (typeof role !== "string") return (leaveOut(unsendable(asText(type), place)), []);

  const parts = commonParts(content);
  const ofType = (name: string): Fields[] => parts.filter(isRecord).filter((part) => part.type === name);
  const [uses, results] = [ofType("tool_use"), ofType("tool_result")];
  const resultOf = (value: unknown, id: unknown): Message => {
    const text = isRecord(value) && !("type" in value) ? JSON.stringify(value) : textOf(value, place, leaveOut);
    return { role: "tool", content: text, ...(typeof id === "string" && { tool_call_id: id }) };
  };
  if (usualRole(role) === "tool" && results.length === 0) return [resultOf(content, turn.tool_call_id)];

  const calls = [
    ...listOf(turn.tool_calls, "tool_calls"),
    ...listOf(turn.function_call && [turn.function_call], "function_call"),
    ...uses,
  ];
  const rest = parts.filter((part) => ![...uses, ...results].includes(part as Fields));
  const message = {
    role: usualRole(role),
    content: textOf(rest, place, leaveOut),
    ...(typeof turn.name === "string" && { name: turn.name }),
    ...(calls.length > 0 && { tool_calls: calls.map((call) => callOf(call, place)) }),
  };
  const given = results.map((result) => resultOf(result.content, result.tool_use_id));
  return results.length > 0 && rest.length === 0 ? given : [...given, message];
}

function textOf(content: unknown, place: string, leaveOut: LeaveOut): string {
  const texts = commonParts(content).flatMap((part) => {
    if (part === null || part === undefined) return [];
    if (typeof part === "string" || typeof part === "number") return asText(part);
    if (!isRecord(part)) throw refusal(`the content of ${place} is neither text nor a list of parts`);
    const type = typeof part.type === "string" ? part.type : "text" in part ? "text" : Object.keys(part).join();
    if (type === "text" && typeof part.text === "string") return part.text;
    if (!THOUGHTS.includes(type)) leaveOut(unsendable(type, place));
    return [];
  });
  return texts.join("\n");
}

function callOf(call: unknown, place: string): ToolCall {
  const outer = isRecord(call) ? call : {};
  const inner = [outer.function, outer.custom].find(isRecord) ?? outer;
  if (typeof inner.name !== "string") throw refusal(`a tool call in ${place} has no name`);
  const [id, given] = [outer.call_id ?? outer.id, inner.arguments ?? inner.input ?? inner.args ?? {}];
  return { ...(typeof id === "string" && { id }), function: { name: inner.name, arguments: parsedIfJson(given) } };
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

function toolOf(tool: unknown, place: string, leaveOut: LeaveOut): Tool | undefined {
  const outer = isRecord(tool) ? tool : {};
  const {
    name,
    description,
    input_schema: schema,
    parameters = schema,
  } = isRecord(outer.function) ? outer.function : outer;
  if (typeof outer.type === "string" && !["function", "custom"].includes(outer.type))
    return void leaveOut(`${place} is "${outer.type}", which runs on the provider's server. Remove it`);
  if (typeof name !== "string") return void leaveOut(`${place} has no name`);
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

function unsendable(type: string, place: string): string {
  return `${place} holds a part of type "${type}", and only text can be sent. Remove it, or put its text in its place`;
}

function refusal(cause: string): InputError {
  return new InputError(`The request cannot be inspected: ${cause}.`);
}
