import pLimit, { type LimitFunction } from "p-limit";
import { z } from "zod";
import { cancellation, ModelError } from "../base/errors";
import type { Task } from "../method/scorer";
import { Budget, type Limits } from "./budget";
import type { Cost } from "./cost";
import { isLacking, isOverflow, objectionOf } from "./failures";
import { parseReply, Reply } from "./reply";
import { ReplyCache, type Keeping } from "./reply-cache";
import { Transport, type Access } from "./transport";

export interface ServerSettings extends Access, Limits {
  /** The most requests that wait for the server at once. */
  readonly concurrency?: number;
}

export interface Body extends Readonly<Record<string, unknown>> {
  readonly messages: readonly { readonly role: string; readonly content: string }[];
  readonly max_tokens: number;
}

/** A server that objects to one of these by name is asked again without it, and never sent it again. */
const OPTIONAL =
  /\b(chat_template_kwargs|reasoning_effort|continue_final_message|add_generation_prompt|prompt_logprobs|top_logprobs|logprobs|grammar|temperature|top_p|seed|max_tokens|n(?=_cmpl\b|\b))/g;
/** Added to a reply's limit where the model's thoughts count towards it. */
export const ROOM_FOR_THOUGHTS = 2048;
/** A piece that is no whole character comes as its bytes. */
const Tokens = z.object({
  tokens: z.array(z.object({ id: z.int(), piece: z.string().or(z.array(z.int())) })).optional(),
});

/** One run's line to a server: it asks for consent, caches, queues and counts requests, and stops at the budget. */
export class Connection {
  readonly url: URL;
  readonly budget: Budget;
  private readonly transport: Transport;
  private readonly cache: ReplyCache;
  private readonly refused = new Set<string>();
  private readonly limit: LimitFunction;
  private isAgreed = false;
  /** After this, nothing that waits is sent. */
  private failure?: Error;

  constructor(
    settings: ServerSettings,
    { isRemote = false, onWait, ...keeping }: Keeping & { isRemote?: boolean; onWait?: (note: string) => void } = {},
  ) {
    this.transport = new Transport(settings, { onWait });
    this.url = this.transport.url;
    this.budget = new Budget(settings, isRemote);
    this.cache = new ReplyCache(keeping);
    this.limit = pLimit(settings.concurrency ?? 4);
  }

  /** Lets prompts through, once the estimate fits the budget and the user has agreed to it. */
  async agree(cost: Cost, confirm?: (cost: Cost) => boolean | Promise<boolean>): Promise<void> {
    this.budget.requireAffordable(cost);
    if (!(await confirm?.(cost))) throw cancellation();
    this.isAgreed = true;
  }

  /** Every prompt passes here, so no command can send one without consent. */
  async chat(body: Body, task: Task): Promise<Reply> {
    if (!this.isAgreed) throw new ModelError(`Nobody has agreed to send prompts to ${this.url.host}, so none is sent.`);
    return this.probe(body, task);
  }

  /** For Culprit's own questions, which hold none of the user's text and so need no consent. */
  probe(body: Body, { signal, repeat, fresh }: Task): Promise<Reply> {
    const send = (): Promise<Reply> => this.queued(() => this.complete(body, signal));
    return fresh ? send() : this.cache.through([this.url.href, [body, repeat]], Reply, send);
  }

  /** Through llama.cpp's own route, which lies beside the API. Nothing where a server has none. */
  async tokenize(model: string, content: string, { signal }: Task): Promise<z.infer<typeof Tokens>["tokens"]> {
    const body = { model, content, with_pieces: true, parse_special: false };
    const send = (): Promise<z.infer<typeof Tokens>> =>
      this.post(new URL("tokenize", this.url).href, body, (text) => Tokens.parse(JSON.parse(text)), signal).catch(
        (error: unknown) => {
          if (isLacking(error)) return { tokens: undefined };
          throw error;
        },
      );
    return (await this.cache.through([this.url.href, body], Tokens, () => this.queued(send))).tokens;
  }

  private queued<T>(send: () => Promise<T>): Promise<T> {
    return this.limit(() =>
      send().catch((error: unknown) => {
        const explained = this.transport.explain(error);
        if (explained instanceof ModelError) this.failure ??= explained;
        throw explained;
      }),
    );
  }

  private async complete(body: Body, signal?: AbortSignal): Promise<Reply> {
    const sent = Object.fromEntries(
      Object.entries(body).filter(([name, value]) => value !== undefined && !this.refused.has(name)),
    );
    if (this.refused.has("max_tokens")) sent.max_completion_tokens = body.max_tokens + ROOM_FOR_THOUGHTS;
    const promptTokens = Math.ceil(JSON.stringify([body.messages, body.tools]).length / 4);
    try {
      return await this.budget.spendTokens(
        promptTokens + Number(sent.n ?? 1) * Number(sent.max_completion_tokens ?? body.max_tokens),
        () =>
          this.post(
            "/chat/completions",
            sent,
            (text) => parseReply(text, this.url.host, body.messages.at(-1)?.content),
            signal,
          ),
        (reply) => (reply.promptTokens ?? promptTokens) + (reply.outputTokens ?? 0),
      );
    } catch (error) {
      const objection = objectionOf(error) ?? "";
      const isRenamed = objection.includes("max_completion_tokens");
      const named = [...objection.matchAll(OPTIONAL)]
        .map(([name]) => name)
        .filter((name) => name in sent && (name !== "max_tokens" || isRenamed));
      if (named.length === 0 || isOverflow(objection)) throw error;
      for (const name of named) this.refused.add(name);
      return this.complete(body, signal);
    }
  }

  private post<T>(path: string, body: object, parse: (text: string) => T, signal?: AbortSignal): Promise<T> {
    const onAttempt = (): void => {
      if (this.failure) throw this.failure;
      this.budget.countRequest();
    };
    return this.transport.send({ path, body, parse, onAttempt, signal });
  }
}
