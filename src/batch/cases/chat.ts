import { isRecord } from "../../base/data";
import { isRequest, readRequest } from "../../request/read";
import { callText } from "../../request/request";
import type { Case } from "./case";
import { structured } from "./cells";
import type { Field } from "./fields";

type Chat = Pick<Case, "prompt" | "messages" | "tools" | "response_format" | "max_tokens" | "expected">;

/** The messages or the whole request that a cell holds, if it holds one. */
export function requestInCell(cell: unknown): object | undefined {
  const value = structured(cell);
  return isRequest(value) ? value : undefined;
}

/** A log may hold a reply as the assistant's message or as the whole completion. Any other cell is returned as it is. */
export function replyInCell(cell: unknown): unknown {
  const value = structured(cell);
  const first: unknown = isRecord(value) && Array.isArray(value.choices) ? value.choices[0] : undefined;
  const message = isRecord(first) ? first.message : value;
  if (!isRecord(message) || message.role !== "assistant" || !("content" in message || "tool_calls" in message))
    return cell;
  const [, reply] = readRequest({ messages: [{ role: "user", content: "?" }, message] }).messages;
  return reply.tool_calls?.map(callText).join("\n") ?? reply.content;
}

/**
 * A row's prompt, with its system message, tools and limits. Where the row says nothing else of the answer, a last
 * message of the assistant's is the expected one, as in files for fine-tuning.
 */
export function chatOf(source: unknown, get: (field: Field) => unknown, { hasAnswer }: { hasAnswer: boolean }): Chat {
  if (source === undefined) return {};
  const isText = typeof source !== "object";
  const body = isRecord(source) ? source : { messages: isText ? [{ role: "user", content: source }] : source };
  const limit = get("max_tokens");
  const { messages, ...rest } = readRequest({
    system: get("system"),
    tools: structured(get("tools")),
    response_format: structured(get("response_format")),
    max_tokens: typeof limit === "string" && /^\d+$/.test(limit) ? Number(limit) : limit,
    ...body,
  });
  if (isText && messages.length === 1) return { prompt: messages[0].content, ...rest };

  const last = messages[messages.length - 1];
  if (hasAnswer || messages.length < 2 || last.role !== "assistant") return { messages, ...rest };
  const expected = last.tool_calls?.map(callText).join("\n") ?? last.content;
  return { messages: messages.slice(0, -1), ...rest, expected: expected.trim() === "" ? undefined : [expected] };
}
