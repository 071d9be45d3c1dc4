import { textAt, type Range } from "../base/range";
import { DESCRIPTION } from "../report/vocabulary";
import type { Prompt } from "./prompt";
import { isDescription, mapStrings, type ChatRequest } from "./request";

/** A piece of a request that can be taken out whole. */
export interface RequestBlock {
  /** Such as `tool search`, `message 2` or `call 3.1`. Edits always name blocks of the unedited request, so ids never shift. */
  readonly id: string;
  readonly kind: "tool" | "message" | "call" | "result";
  /** Where its text lies in the prompt. A tool's is in its descriptions. */
  readonly ranges: readonly Range[];
}

export const toolId = (name: string): string => `tool ${name}`;
export const messageId = (index: number): string => `message ${index + 1}`;
export const callId = (message: number, call: number): string => `call ${message + 1}.${call + 1}`;

export function requestBlocks({ tools = [], messages, asides }: Prompt): RequestBlock[] {
  const calls = asides.filter(({ role }) => role !== DESCRIPTION);
  return [
    ...tools.map(({ function: { name } }): RequestBlock => {
      const ranges = asides.filter((aside) => `${aside.name}.`.startsWith(`${name}.`));
      return { id: toolId(name), kind: "tool", ranges };
    }),
    ...messages.flatMap((message, i): RequestBlock[] => [
      { id: messageId(i), kind: message.role === "tool" ? "result" : "message", ranges: [message] },
      ...(message.tool_calls ?? []).map((_, j) => ({
        id: callId(i, j),
        kind: "call" as const,
        ranges: calls.splice(0, 1),
      })),
    ]),
  ];
}

/** The id of the turn that the model answers: the user's last message, or in an agent's loop the last tool result. */
export function answeredTurn({ messages }: Pick<Prompt, "messages">): string {
  return messageId(messages.findLastIndex(({ role }) => role !== "assistant"));
}

/** The request that a prompt stands for, with whatever has been changed in its text. */
export function requestOf({ text, messages, asides, max_tokens, fields, ...prompt }: Prompt): ChatRequest {
  const descriptions = asides.filter(({ role }) => role === DESCRIPTION);
  const [tools, response_format] = mapStrings([prompt.tools, prompt.response_format] as const, (own, keys) =>
    isDescription(own, keys) ? textAt(text, descriptions.shift() as Range) : own,
  );
  const written = messages.map(({ start, end, ...message }) => ({ ...message, content: text.slice(start, end) }));
  return { ...fields, messages: written, tools, response_format, max_tokens };
}
