import pLimit, { type LimitFunction } from "p-limit";
import { z } from "zod";
import { cancellation, ModelError } from "../base/errors";
import type { Task } from "../method/scorer";
import type { ScoringMode } from "../report/vocabulary";
import { Adjustments } from "./adjustments";
import { apiNamed } from "./apis";
import type { Api, Body } from "./apis/api";
import { Budget, type Limits } from "./budget";
import type { Cost } from "./cost";
import { HttpFailure, isOverflow, lacksRoute, objectionOf } from "./failures";
import { parseReply, Reply } from "./reply";
import { ReplyCache, type Keeping } from "./reply-cache";
import { Transport, type Access, type Exchange } from "./transport";

export interface ServerSettings extends Access, Limits {
  /** The most requests that wait for the server at once. */
  readonly concurrency?: number;
  /** How the server is asked for effects. By default the best way that it has, and that is safe for it. */
  readonly scoring?: ScoringMode;
}

/** The server does not have the API that a request was written for. Nothing else is wrong with either. */
export class NoSuchRoute extends ModelError {}

/** A piece that is no whole character comes as its bytes. */
const Tokens = z.object({
  tokens: z.array(z.object({ id: z.int(), piece: z.string().or(z.array(z.int())) })).optional(),
});

/** One run's line to a server: it asks for consent, caches, queues and counts requests, and stops at the budget. */
export class Connection {
  readonly url: URL;
  readonly budget: Budget;
  /** What had to change in the user's requests, as sentences. */
  readonly changes = new Set<string>();
  private readonly transport: Transport;
  private readonly cache: ReplyCache;
  private readonly adjustments = new Map<Api, Adjustments>();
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
    return this.cached(body, task, (change) => this.changes.add(`${this.url.host} ${change}`));
  }

  /** For Culprit's own questions, which hold none of the user's text and so need no consent. */
  probe(body: Body, task: Task): Promise<Reply> {
    return this.cached(body, task, () => {});
  }

  /** Through llama.cpp's own route, which lies beside the API. Nothing where a server has none. */
  async tokenize(model: string, content: string, { signal }: Task): Promise<z.infer<typeof Tokens>["tokens"]> {
    const body = { model, content, with_pieces: true, parse_special: false };
    const parse = (text: string): z.infer<typeof Tokens> => Tokens.parse(JSON.parse(text));
    const send = (): Promise<z.infer<typeof Tokens>> =>
      this.post({ path: new URL("tokenize", this.url).href, body, parse, signal }).catch((error: unknown) => {
        const isOther = error instanceof SyntaxError || error instanceof z.ZodError;
        if (isOther || (error instanceof HttpFailure && error.status < 500)) return { tokens: undefined };
        throw error;
      });
    return (await this.cache.through([this.url.href, body], Tokens, () => this.queued(send))).tokens;
  }

  private cached(body: Body, { signal, repeat, fresh }: Task, note: (change: string) => void): Promise<Reply> {
    const send = (): Promise<Reply> => this.queued(() => this.complete(body, note, signal));
    return fresh ? send() : this.cache.through([this.url.href, [body, repeat]], Reply, send);
  }

  private queued<T>(send: () => Promise<T>): Promise<T> {
    return this.limit(() =>
      send().catch((error: unknown) => {
        const explained = this.transport.explain(error);
        if (lacksRoute(error)) throw new NoSuchRoute(explained.message);
        if (explained instanceof ModelError) this.failure ??= explained;
        throw explained;
      }),
    );
  }

  private async complete(body: Body, note: (change: string) => void, signal?: AbortSignal): Promise<Reply> {
    const api = apiNamed(body.asWritten?.api);
    const adjustments = this.adjustments.get(api) ?? new Adjustments();
    this.adjustments.set(api, adjustments);
    const sent = adjustments.apply(api.write(body), note);
    const promptTokens = Math.ceil(JSON.stringify([body.messages, body.tools]).length / 4);
    const last = body.messages.at(-1);
    const begun = last?.role === "assistant" ? last.content : "";
    const onUsage = ({ input = promptTokens, output = 0, cached = 0 }): void =>
      this.budget.countTokens(input + output, cached);
    const parse = (text: string): Reply => parseReply(text, { api, host: this.url.host, begun, onUsage });
    try {
      return await this.budget.reserving(promptTokens + Number(sent.n ?? 1) * body.max_tokens, () =>
        this.post({ path: api.path, isAnthropic: api.isAnthropic, body: sent, parse, signal }),
      );
    } catch (error) {
      const objection = objectionOf(error);
      // A request that ran beside this one may already have met the same objection.
      const isOutdated = (): boolean =>
        JSON.stringify(adjustments.apply(api.write(body), note)) !== JSON.stringify(sent);
      if (objection === undefined || isOverflow(objection) || !(isOutdated() || adjustments.learn(objection, sent)))
        throw error;
      return this.complete(body, note, signal);
    }
  }

  private post<T>(exchange: Exchange<T>): Promise<T> {
    const onAttempt = (): void => {
      if (this.failure) throw this.failure;
      this.budget.countRequest();
    };
    return this.transport.send({ ...exchange, onAttempt });
  }
}
