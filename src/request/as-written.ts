import { asText, defined, fieldsOf, isRecord, recordsIn, stringOf, valueAt, type Fields } from "../base/data";
import type { ChatRequest } from "./request";

/** The APIs beside OpenAI's chat completions that a request can be sent back through. */
export type NativeApi = "responses" | "messages";

/**
 * What a request said that the common form has no place for, so that it can be sent again as it was. Tools go by their
 * names and calls by their ids, which no edit changes.
 */
export interface AsWritten {
  readonly api?: NativeApi;
  /** Whether its limit was `max_completion_tokens`, and its system messages had the role `developer`. */
  readonly limitsCompletion?: true;
  readonly hasDeveloper?: true;
  /** Anthropic's mark for its cache, on the system prompt. */
  readonly systemCache?: unknown;
  /** Of a schema: its `name`, `description` and `strict`. */
  readonly format?: Fields;
  /** Of a tool: its `strict` and `cache_control`, or where it is no function, its whole definition. */
  readonly tools?: Readonly<Record<string, Fields>>;
  readonly calls?: Readonly<Record<string, CallAsWritten>>;
}

export interface CallAsWritten {
  /** Gemini's signature of the thoughts that led to the call. */
  readonly extra_content?: unknown;
  /** The same at Anthropic and in the Responses API, as blocks or items. */
  readonly thoughts?: readonly Fields[];
  readonly isCustom?: true;
  readonly hasFailed?: true;
}

export function asWritten({ fields }: Pick<ChatRequest, "fields">): AsWritten {
  return fieldsOf(fields?.asWritten);
}

const some = <T extends object>(fields: T): T | undefined => (Object.keys(fields).length > 0 ? fields : undefined);

/** Reads it from a body in any dialect. Nothing where the common form loses nothing. */
export function writtenIn(body: Fields): AsWritten | undefined {
  const turns = recordsIn(body.messages ?? body.input);
  const format = fieldsOf(body.response_format ?? valueAt(body, "text", "format"));
  const { name, description, strict } = fieldsOf(format.json_schema ?? format);
  const tools = recordsIn(body.tools).flatMap(toolAsWritten);
  return some(
    defined({
      api: apiOf(body, turns),
      limitsCompletion: body.max_completion_tokens ? true : undefined,
      hasDeveloper: turns.some(({ role }) => role === "developer") || undefined,
      systemCache: recordsIn([body.system].flat()).find((block) => block.cache_control)?.cache_control,
      format: some(defined({ name, description, strict })),
      tools: some(Object.fromEntries(tools)),
      calls: some(callsAsWritten(turns)),
    } as const),
  );
}

function apiOf(body: Fields, turns: readonly Fields[]): NativeApi | undefined {
  if (body.messages === undefined) return body.input === undefined ? undefined : "responses";
  if (turns.some(({ role }) => role !== "user" && role !== "assistant")) return undefined;
  const hasOwnParts = turns.some((turn) => partsOf(turn).some(({ type }) => type === "tool_use"));
  const hasOwnFields = recordsIn(body.tools).some((tool) => tool.input_schema) || body.stop_sequences;
  const isWhole = stringOf(body.model) && body.max_tokens;
  const isAnthropic = isWhole && (body.system !== undefined || asText(body.model).startsWith("claude"));
  return hasOwnParts || hasOwnFields || isAnthropic ? "messages" : undefined;
}

function partsOf({ content }: Fields): Fields[] {
  return Array.isArray(content) ? content.filter(isRecord) : [];
}

function toolAsWritten(tool: Fields): [string, Fields][] {
  if (tool.type === "namespace") return recordsIn(tool.tools).flatMap(toolAsWritten);
  const inner = [tool.function, tool.custom].find(isRecord) ?? tool;
  const isFunction = tool.type === undefined || tool.type === "function" || tool.input_schema;
  const kept = isFunction
    ? some(defined({ strict: inner.strict, cache_control: tool.cache_control }))
    : { ...inner, type: tool.type };
  return kept ? [[asText(inner.name), kept]] : [];
}

function callsAsWritten(turns: readonly Fields[]): Record<string, CallAsWritten> {
  const calls = new Map<string, CallAsWritten>();
  const add = (id: unknown, more: CallAsWritten): void =>
    void (some(defined(more)) && calls.set(asText(id), { ...calls.get(asText(id)), ...defined(more) }));
  let thoughts: Fields[] = [];
  for (const item of turns.flatMap((turn) => [turn, ...partsOf(turn), ...recordsIn(turn.tool_calls)])) {
    const { type, id, call_id: callId = id } = item;
    if (item.role === "user") thoughts = [];
    // Reasoning that is only an id is stored with the account that made the call, and may be gone.
    if (item.signature ?? item.encrypted_content ?? type === "redacted_thinking") thoughts.push(item);
    if (type === "tool_result" && item.is_error === true) add(item.tool_use_id, { hasFailed: true });
    if (!/^(?:tool_use|function(?:_call)?|custom(?:_tool_call)?)$/.test(asText(type))) continue;
    const isCustom = asText(type).startsWith("custom") || undefined;
    add(callId, { extra_content: item.extra_content, thoughts: some(thoughts), isCustom });
    thoughts = [];
  }
  return Object.fromEntries(calls);
}
