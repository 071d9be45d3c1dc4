import type { Fields } from "../../base/data";

/**
 * One provider's or library's way of writing a request. Each function rewrites what it recognizes into the common
 * form, and gives nothing for the rest, so a message is read alike in whichever file it stands.
 *
 * The common form is OpenAI's chat completion, where a message may also hold Anthropic's `tool_use` and `tool_result`.
 */
export interface Dialect {
  readonly body?: (body: Fields) => Fields | undefined;
  readonly turn?: (turn: Fields) => Fields | undefined;
  /** A part of a message's content. */
  readonly part?: (part: Fields) => unknown[] | undefined;
  readonly tool?: (tool: Fields) => Fields[] | undefined;
}

export function toolUse(id: unknown, name: unknown, input: unknown): Fields {
  return { type: "tool_use", id, name, input };
}

/** A result that is data, and no text, reaches the model as JSON. */
export function toolResult(id: unknown, result: unknown): Fields {
  return {
    type: "tool_result",
    tool_use_id: id,
    content: typeof result === "string" ? result : JSON.stringify(result),
  };
}
