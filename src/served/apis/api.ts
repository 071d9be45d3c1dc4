import { defined, type Fields } from "../../base/data";
import type { AsWritten } from "../../request/as-written";
import type { ChatRequest } from "../../request/request";

/** One request to a model, in the common form. Its other fields are settings, under the names of its API. */
export interface Body extends Fields, Pick<ChatRequest, "messages" | "tools" | "response_format"> {
  readonly max_tokens: number;
  readonly asWritten?: AsWritten;
}

/** A provider's route for asking a model. */
export interface Api {
  /** As a message names it. */
  readonly name: string;
  /** From the base of the server's API. */
  readonly path: string;
  /** Whether it goes through Anthropic's client, and not OpenAI's. */
  readonly isAnthropic?: boolean;
  write(body: Body): Fields;
  /** Gives the response in the form of a chat completion. */
  read(response: Fields): unknown;
}

export function argumentsText(given: unknown): string {
  return typeof given === "string" ? given : JSON.stringify(given);
}

/** A completion with one choice, for the APIs that have only that. */
export function completion(
  { texts, calls, ...message }: { texts: unknown[]; calls: Fields[]; refusal?: unknown; reasoning?: string },
  reason: string,
  usage: { input: number; output: number; cached: number },
): Fields {
  const written = calls.map(({ name, input }) => ({ function: { name, arguments: argumentsText(input) } }));
  const said = { ...defined(message), content: texts.length > 0 ? texts.join("") : null, tool_calls: written };
  return {
    choices: [{ finish_reason: reason, message: said }],
    usage: {
      prompt_tokens: usage.input || undefined,
      completion_tokens: usage.output,
      prompt_tokens_details: { cached_tokens: usage.cached },
    },
  };
}

export function count(value: unknown): number {
  return typeof value === "number" ? value : 0;
}
