import { setTimeout as delay } from "node:timers/promises";
import OpenAI, { APIConnectionError, APIError } from "openai";
import { InputError, ModelError } from "../base/errors";
import { formatDuration } from "../base/figures";
import { fetchByProxy } from "../base/proxy";
import { addressOf, isLoopback, keyFor, problemWithKey } from "./address";
import { DEFAULT_TIMEOUT } from "./cost";
import { explainFailure, FailedReply } from "./failures";

export interface Access {
  readonly server: string;
  /** By default from the environment. */
  readonly apiKey?: string;
  /** The most seconds to wait for one reply, or for the end of a rate limit. */
  readonly timeout?: number;
}

export interface Exchange<T> {
  /** From the base of the API, or a whole address on the same server. */
  readonly path: string;
  /** A request with a body is a POST. */
  readonly body?: object;
  readonly parse: (text: string) => T;
  /** Runs before each attempt, and throws to prevent it. */
  readonly onAttempt?: () => void;
  readonly signal?: AbortSignal;
}

const RETRY_SECONDS = [0.5, 1, 2];
/** Waits are announced from this many seconds: for a reply, and before another attempt. */
const [SLOW_REPLY, LONG_PAUSE] = [20, 2];
const MOST_BYTES = 64e6;

/** HTTP to one server. Each request has a deadline, and is tried again after a fault that may pass. */
export class Transport {
  readonly url: URL;
  private readonly key?: string;
  private readonly client: OpenAI;
  private readonly timeout: number;
  private lastNote = -Infinity;

  constructor(
    { server, apiKey, timeout = DEFAULT_TIMEOUT }: Access,
    private readonly options: { readonly retries?: boolean; readonly onWait?: (note: string) => void } = {},
  ) {
    this.url = addressOf(server);
    this.timeout = timeout;
    this.key = (apiKey ?? keyFor(this.url))?.trim() || undefined;
    const problem = problemWithKey(this.key ?? "");
    if (problem) throw new InputError(problem);
    // The client would take these from the environment, where they are meant for OpenAI.
    delete process.env.OPENAI_CUSTOM_HEADERS;
    const unset = { organization: null, project: null, adminAPIKey: null, logLevel: "off" } as const;
    this.client = new OpenAI({
      ...unset,
      baseURL: this.url.href,
      apiKey: this.key ?? "none",
      ...(!this.key && { defaultHeaders: { authorization: null } }),
      // The client's own retries cannot be counted, and sleep out any Retry-After in silence.
      maxRetries: 0,
      timeout: 2 * timeout * 1000,
      fetch: async (url, init): Promise<Response> =>
        wrapped(await (isLoopback(this.url) ? fetch : (fetchByProxy as typeof fetch))(url, init)),
      fetchOptions: { redirect: "manual" },
    });
  }

  /** Throws the client's own errors, so that a caller can read their status. `explain` words them for the user. */
  async send<T>(exchange: Exchange<T>): Promise<T> {
    for (let failures = 0; ; failures++) {
      exchange.signal?.throwIfAborted();
      exchange.onAttempt?.();
      try {
        return exchange.parse(await this.once(exchange));
      } catch (error) {
        if (this.options.retries === false || failures === RETRY_SECONDS.length || !mayPass(error)) throw error;
        await this.pause(requestedPause(error) ?? RETRY_SECONDS[failures], error, exchange.signal);
      }
    }
  }

  explain(error: unknown): Error {
    return explainFailure(error, { host: this.url.host, key: this.key });
  }

  private async once({ path, body, signal }: Exchange<unknown>): Promise<string> {
    const [{ host }, limit] = [this.url, formatDuration(this.timeout)];
    const deadline = new AbortController();
    const timers = [
      setTimeout(() => deadline.abort(), 1000 * this.timeout),
      setTimeout(
        () => this.note(`${host} has not answered for ${SLOW_REPLY} s. Waiting up to ${limit} for each reply.`),
        1000 * SLOW_REPLY,
      ),
    ];
    try {
      const options = { body, signal: AbortSignal.any([deadline.signal, ...(signal ? [signal] : [])]) };
      return await this.read(
        await (body ? this.client.post(path, options) : this.client.get(path, options)).asResponse(),
      );
    } catch (error) {
      if (!deadline.signal.aborted) throw error;
      throw new ModelError(
        `${host} did not finish a reply in ${limit}. Raise --timeout, lower --concurrency, or try again. A batch resumes.`,
      );
    } finally {
      timers.forEach(clearTimeout);
    }
  }

  private async pause(seconds: number, error: unknown, signal?: AbortSignal): Promise<void> {
    const isLimited = error instanceof APIError && error.status === 429;
    const wait = `${this.url.host} ${isLimited ? "limits the rate of requests" : "has failed"}, and asks for a wait of ${formatDuration(seconds)}`;
    if (seconds > this.timeout)
      throw new ModelError(`${wait}. Run the same command after that, or raise --timeout to wait. A batch resumes.`);
    if (seconds >= LONG_PAUSE && requestedPause(error)) this.note(`${wait}. Waiting.`);
    await delay(1000 * seconds, undefined, { signal });
  }

  /** Requests that wait side by side would all say the same. */
  private note(text: string): void {
    if (performance.now() - this.lastNote < 1000 * SLOW_REPLY) return;
    this.lastNote = performance.now();
    this.options.onWait?.(text);
  }

  private async read({ body }: Response): Promise<string> {
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      if ((bytes += chunk.length) > MOST_BYTES)
        throw new ModelError(
          `A reply of ${this.url.host} is over ${MOST_BYTES / 1e6} MB, the most that Culprit reads.`,
        );
      chunks.push(chunk);
    }
    return Buffer.concat(chunks).toString();
  }
}

function mayPass(error: unknown): boolean {
  if (error instanceof APIConnectionError || error instanceof FailedReply) return true;
  const status = error instanceof APIError ? Number(error.status) : 0;
  return [408, 409, 429].includes(status) || (status >= 500 && status !== 501);
}

/** In seconds. `Retry-After` holds a number of them, or a date. */
function requestedPause(error: unknown): number | undefined {
  const headers = error instanceof APIError ? (error.headers as Headers | undefined) : undefined;
  const [milliseconds, after] = ["retry-after-ms", "retry-after"].map((name) => headers?.get(name) || "none");
  return [Number(milliseconds) / 1000, Number(after), (Date.parse(after) - Date.now()) / 1000].find(
    (seconds) => seconds >= 0,
  );
}

/** The client reads an error only from under the key `error`, where SGLang and others do not put it. */
async function wrapped(response: Response): Promise<Response> {
  if (response.status < 400) return response;
  const text = await response.text();
  const body = /^\s*\{\s*"error"\s*:/.test(text) ? text : JSON.stringify({ error: { message: text } });
  return new Response(body, { status: response.status, headers: [...response.headers] });
}
