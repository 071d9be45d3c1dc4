import { isRecord } from "../base/data";

/** A chat request in the one form that Culprit keeps: the body of OpenAI's chat completion, with text content only. */
export interface ChatRequest {
  readonly messages: readonly Message[];
  readonly tools?: readonly Tool[];
  readonly response_format?: ResponseFormat;
  readonly max_tokens?: number;
  /** The provider's other fields as they were given, such as `temperature`, `tool_choice` and `stop`, and `asWritten`. */
  readonly fields?: Readonly<Record<string, unknown>>;
}

export interface Message {
  readonly role: string;
  readonly content: string;
  /** Of the speaker. */
  readonly name?: string;
  readonly tool_calls?: readonly ToolCall[];
  /** The call whose result this is. */
  readonly tool_call_id?: string;
}

export interface ToolCall {
  readonly id?: string;
  readonly function: { readonly name: string; readonly arguments: unknown };
}

export interface Tool {
  readonly type: "function";
  readonly function: { readonly name: string; readonly description?: string; readonly parameters?: unknown };
}

export type ResponseFormat =
  | { readonly type: "json_object" }
  | { readonly type: "json_schema"; readonly json_schema: { readonly schema: unknown } };

/** The text of a prompt, or a request as OpenAI's chat or Responses API or Anthropic's takes it, or its messages. */
export type PromptSource = string | object;

/** JSON on one line, spaced as chat templates write it. */
export function spacedJson(value: unknown): string {
  return JSON.stringify(value, null, 1).replace(/,\n */g, ", ").replace(/\n */g, "");
}

export function callText({ function: { name, arguments: given } }: ToolCall): string {
  return spacedJson({ name, arguments: given });
}

/** A message as OpenAI's API takes it, where a call's arguments are a string. */
export function wireMessage({ tool_calls: calls, ...message }: Message): Message {
  const written = calls?.map(({ id, function: { name, arguments: given } }) => ({
    id,
    type: "function",
    function: { name, arguments: typeof given === "string" ? given : JSON.stringify(given) },
  }));
  return written ? { ...message, tool_calls: written } : message;
}

/** A copy with each string and key replaced. `keys` lead to a string, and within a tool they begin with its name. */
export function mapStrings<T>(
  value: T,
  replace: (text: string, keys: readonly string[]) => string,
  keys: readonly string[] = [],
): T {
  if (typeof value === "string") return replace(value, keys) as T;
  if (Array.isArray(value)) return value.map((item: unknown) => mapStrings(item, replace, keys)) as T;
  if (!isRecord(value)) return value;
  const own = keys.at(-1) === "function" && typeof value.name === "string" ? [value.name] : keys;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [replace(key, []), mapStrings(item, replace, [...own, key])]),
  ) as T;
}

export function isDescription(text: string, keys: readonly string[]): boolean {
  return keys.at(-1) === "description" && text.trim() !== "";
}

export function lastUserMessage<T extends { readonly role: string }>(messages: readonly T[]): T | undefined {
  return messages.findLast(({ role }) => role === "user");
}
