import { afterThoughts } from "../answers/formats/thoughts";
import { fieldsOf, type Fields } from "../base/data";
import { RefusedRequest } from "../base/errors";
import type { Task } from "../method/scorer";
import { asksForReasoning, beforeStop, stopsOf } from "../request/settings";
import { apiNamed } from "./apis";
import type { Body } from "./apis/api";
import { NoSuchRoute, type Connection } from "./connection";
import { ROOM_FOR_THOUGHTS } from "./cost";
import type { Dialect } from "./dialect";
import type { ServedPrompt } from "./prompt";
import type { Output, Reply } from "./reply";

type Asked = Pick<Body, "max_tokens"> & Fields;

/** For a model that the user has told to think, or whose thoughts have outgrown the smaller room. */
const ROOM_FOR_REASONING = 16_384;
const THOUGHTS_NOTE = "The model thinks before it answers, so its limit of tokens has room for thoughts added.";

/** The first is llama.cpp's field, and the second that of vLLM and SGLang. */
const UNCACHED = { cache_prompt: false, cache_salt: "culprit" };

/** Asks one model of one server. */
export class Chat {
  /** The tokens that are added to a reply's limit, once the model has been seen to spend it on thoughts. */
  private room: number;
  /** Set once the thoughts have not fitted into a request's own limit. */
  private outgrewLimit = false;
  private lacksNativeApi = false;
  /** What the server counted for each prompt that it has answered. */
  readonly promptTokens = new WeakMap<ServedPrompt, number | undefined>();

  constructor(
    readonly connection: Connection,
    readonly dialect: Dialect,
  ) {
    this.room = dialect.thinks ? ROOM_FOR_THOUGHTS : 0;
  }

  /** The greedy reply, unless `fields` say otherwise. It goes on from `begun`, which its text leaves out. */
  async ask(prompt: ServedPrompt, begun: string, fields: Asked, task: Task): Promise<Reply> {
    const { always, quiet, scoring, continuing, echoes } = this.dialect;
    const request = (!this.lacksNativeApi && prompt.native) || prompt.chat;
    const content = prompt.lead + begun;
    const turn = { role: "assistant", content };
    const started = content && { ...(request === prompt.chat && continuing), messages: [...request.messages, turn] };
    // Thoughts cannot be scored. A real request that is only answered thinks as it did in its program.
    const isScored = "logprobs" in fields || "prompt_logprobs" in fields;
    // The user's own choice of providers goes before the one that the probe has found.
    const routing = request.provider
      ? { provider: { ...fieldsOf(request.provider), require_parameters: true } }
      : scoring;
    const settings = isScored
      ? { ...always, ...routing, ...quiet, ...(task.uncached && UNCACHED) }
      : { ...always, ...(!prompt.isBody && quiet), ...request };
    const { messages, asWritten } = request;
    const body = { ...settings, messages, asWritten, ...started, temperature: 0, ...fields };
    try {
      const reply = await this.connection.chat(body, task);
      this.promptTokens.set(prompt, reply.promptTokens);
      const fresh = (text: string): string => (echoes && text.startsWith(content) ? text.slice(content.length) : text);
      return { ...reply, outputs: reply.outputs.map((output) => ({ ...output, text: fresh(output.text) })) };
    } catch (error) {
      if (!(error instanceof NoSuchRoute) || request === prompt.chat) throw error;
      this.lacksNativeApi = true;
      const lost = "thinking" in request ? ", without its setting for thinking" : "";
      this.connection.changes.add(
        `${this.connection.url.host} has no route for ${apiNamed(asWritten?.api).name}, so the request is sent as a chat completion${lost}.`,
      );
      return this.ask(prompt, begun, fields, task);
    }
  }

  /**
   * For replies that are read as answers. Many models think although they were asked not to, and their thoughts count
   * towards the limit. A reply that they have crowded out is asked for again with room for them.
   */
  async answers(prompt: ServedPrompt, begun: string, fields: Asked, task: Task): Promise<Output[]> {
    const { host } = this.connection.url;
    const own = prompt.native ?? prompt.chat;
    // The request's own limit has held its thoughts too, and Anthropic wants room for them from the start.
    const isOwnLimit = fields.max_tokens === prompt.limit;
    const known = asksForReasoning(own) && (this.room > 0 || "thinking" in own) ? ROOM_FOR_REASONING : this.room;
    const room = isOwnLimit && !this.outgrewLimit ? 0 : known;
    const limit = fields.max_tokens + room;
    const { outputs } = await this.ask(prompt, begun, { ...fields, max_tokens: limit }, task);
    // Text has more characters than half its tokens, so a shorter one was not what used up the limit.
    const isCrowdedOut = ({ text, cut }: Output): boolean =>
      cut && (afterThoughts(text) ?? "").length < fields.max_tokens / 2;
    const isAnswer = ({ text, cut }: Output): boolean => !cut || Boolean(afterThoughts(text));
    if (!outputs.some(isCrowdedOut) || (room > 0 && outputs.every(isAnswer))) {
      if (room > 0 && !isOwnLimit) this.connection.changes.add(THOUGHTS_NOTE);
      // Some reasoning models take no stop words.
      const stops = stopsOf({ fields: { stop: prompt.chat.stop } });
      return outputs.map((output) => ({ ...output, text: beforeStop(output.text, stops) }));
    }
    if (room === ROOM_FOR_REASONING)
      throw new RefusedRequest(
        `The model at ${host} thought for all of its ${limit} tokens, and gave no answer. Raise --max-tokens, turn its thinking down, or choose another model.`,
      );
    this.room = Math.max(this.room, room > 0 ? ROOM_FOR_REASONING : ROOM_FOR_THOUGHTS);
    if (isOwnLimit && !this.outgrewLimit) {
      this.outgrewLimit = true;
      this.connection.changes.add(
        `The model's thoughts used up the request's limit of ${limit} tokens, so it was raised.`,
      );
    }
    return this.answers(prompt, begun, fields, task);
  }

  /** With the likeliest tokens at each place. */
  rated(prompt: ServedPrompt, begun: string, fields: Asked, task: Task): Promise<Reply> {
    return this.ask(prompt, begun, { logprobs: true, top_logprobs: 20, ...fields }, task);
  }
}
