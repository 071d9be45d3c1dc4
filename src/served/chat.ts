import { afterThoughts } from "../answers/formats/thoughts";
import { isRecord } from "../base/data";
import { InputError, RefusedRequest } from "../base/errors";
import { textAt } from "../base/range";
import { conversationOf, FORMAT_NOTE } from "../engine/tokens/conversation";
import type { EncodedPrompt, Task } from "../method/scorer";
import type { ScoringMode } from "../report/vocabulary";
import { begunReply, type Prompt } from "../request/prompt";
import type { Message } from "../request/request";
import { ROOM_FOR_THOUGHTS, type Body, type Connection } from "./connection";
import type { Dialect } from "./dialect";
import type { Output, Reply } from "./reply";

/** A prompt as the fields of a request. */
export interface ServedPrompt extends EncodedPrompt {
  readonly way: ScoringMode;
  readonly fields: Pick<Body, "messages">;
  /** The reply that the prompt itself has begun. */
  readonly lead: string;
}

const TOOLS_NOTE = "A server gives no log-probabilities for a tool call, so this prompt is measured by sampling.";

export function servedPrompt(prompt: Prompt, dialect: Dialect): ServedPrompt {
  const way = prompt.tools ? "sampled" : dialect.way;
  const begun = begunReply(prompt);
  if (begun && way === "sampled")
    throw new InputError("This server cannot continue a begun reply. Remove the last message.");
  // Under a schema, forced tokens look certain. So where texts are scored, the format is only described.
  const { response_format: format, ...unformatted } = prompt;
  const isNative = way === "sampled" && format !== undefined;
  const { messages, tools } = conversationOf(isNative ? unformatted : prompt, {}, (text) => text);
  const named =
    format?.type === "json_schema" ? { ...format, json_schema: { name: "reply", ...format.json_schema } } : format;
  const reply = begun ? textAt(prompt.text, begun) : "";
  const lead = reply.trimEnd();
  return {
    way,
    fields: {
      messages: messages.map((message) => onTheWire(message, way)),
      ...(tools && { tools }),
      ...(isNative && { response_format: named }),
    },
    lead,
    separator: reply.slice(lead.length) || (/[\p{L}\p{N}.,;:!?)]$/u.test(lead) ? " " : ""),
    resumes: lead !== "",
    unknown: [],
    notes: [...(way === dialect.way ? [] : [TOOLS_NOTE]), ...(format && !isNative ? [FORMAT_NOTE] : [])],
  };
}

/** Hosted servers refuse a message that a deletion has left empty. */
function onTheWire({ tool_calls: calls, ...message }: Message, way: ScoringMode): Message {
  const written = calls?.map((call) => {
    const given = call.function.arguments;
    return { ...call, function: { ...call.function, arguments: isRecord(given) ? JSON.stringify(given) : given } };
  });
  if (written) return { ...message, tool_calls: written };
  return way === "sampled" && message.content.trim() === "" ? { ...message, content: "…" } : message;
}

/** Asks one model of one server. */
export class Chat {
  /** Set once the model has been seen to spend its limit on thoughts. */
  private thinks = false;
  /** What the server counted for each prompt that it has answered. */
  readonly promptTokens = new WeakMap<ServedPrompt, number | undefined>();

  constructor(
    readonly connection: Connection,
    readonly dialect: Dialect,
  ) {}

  /** The greedy reply, unless `fields` say otherwise. It goes on from `begun`, which its text leaves out. */
  async ask(
    prompt: ServedPrompt,
    begun: string,
    fields: Pick<Body, "max_tokens"> & Record<string, unknown>,
    task: Task,
  ): Promise<Reply> {
    const { always, continuing, echoes } = this.dialect;
    const content = prompt.lead + begun;
    const started = content && { ...continuing, messages: [...prompt.fields.messages, { role: "assistant", content }] };
    const reply = await this.connection.chat(
      { ...always, ...prompt.fields, ...started, temperature: 0, ...fields },
      task,
    );
    this.promptTokens.set(prompt, reply.promptTokens);
    const fresh = (text: string): string => (echoes && text.startsWith(content) ? text.slice(content.length) : text);
    return { ...reply, outputs: reply.outputs.map((output) => ({ ...output, text: fresh(output.text) })) };
  }

  /**
   * For replies that are read as answers. Many models think although they were asked not to, and their thoughts count
   * towards the limit. A reply that they have crowded out is asked for again with room for them.
   */
  async answers(
    prompt: ServedPrompt,
    begun: string,
    fields: Pick<Body, "max_tokens"> & Record<string, unknown>,
    task: Task,
  ): Promise<Output[]> {
    const hasRoom = this.thinks;
    const limit = fields.max_tokens + (hasRoom ? ROOM_FOR_THOUGHTS : 0);
    const { outputs } = await this.ask(prompt, begun, { ...fields, max_tokens: limit }, task);
    // Text has more characters than half its tokens, so a shorter one was not what used up the limit.
    const isCrowdedOut = ({ text, cut }: Output): boolean =>
      cut && (afterThoughts(text) ?? "").length < fields.max_tokens / 2;
    if (!outputs.some(isCrowdedOut)) return outputs;
    if (hasRoom && outputs.every(({ text, cut }) => !cut || afterThoughts(text))) return outputs;
    if (hasRoom)
      throw new RefusedRequest(
        `The model at ${this.connection.url.host} thought for all of its ${limit} tokens, and gave no answer. Turn its thinking down on the server, or choose another model.`,
      );
    this.thinks = true;
    return this.answers(prompt, begun, fields, task);
  }

  /** With the likeliest tokens at each place. */
  rated(
    prompt: ServedPrompt,
    begun: string,
    fields: Pick<Body, "max_tokens"> & Record<string, unknown>,
    task: Task,
  ): Promise<Reply> {
    return this.ask(prompt, begun, { logprobs: true, top_logprobs: 20, ...fields }, task);
  }
}
