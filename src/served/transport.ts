import { setTimeout as delay } from "node:timers/promises";
import { InputError, ModelError, RefusedRequest } from "../base/errors";
import { formatDuration } from "../base/figures";
import { addressOf, keyFor, keyVariableOf, problemWithKey } from "./address";
import { clientsFor, type Call } from "./clients";
import { DEFAULT_TIMEOUT } from "./cost";
import { ConnectionFailure, explainFailure, FailedReply, HttpFailure, objectionOf } from "./failures";

export interface Access {
  readonly server: string;
  /** By default from the environment. */
  readonly apiKey?: string;
  /** The most seconds to wait for one reply, or for the end of a rate limit. */
  readonly timeout?: number;
}

export interface Exchange<T> extends Call {
  readonly parse: (text: string) => T;
  /** Runs before each attempt, and throws to prevent it. */
  readonly onAttempt?: () => void;
}

const RETRY_SECONDS = [0.5, 1, 2];
/** Where a rate limit names no wait, the waits double up to this, which outlasts a limit per minute. */
const LONGEST_GUESS = 60;
/** Waits are announced from this many seconds: for a reply, and after a failure. */
const [SLOW_REPLY, LONG_PAUSE] = [20, 2];
const MOST_BYTES = 64e6;

/** HTTP to one server. Each request has a deadline, and is tried again after a fault that may pass. */
export class Transport {
  readonly url: URL;
  private readonly key?: string;
  private readonly call: (call: Call) => Promise<Response>;
  private readonly timeout: number;
  private lastNote = -Infinity;
  /** A rate limit holds for all requests, so none is sent before this time. */
  private resumeAt = 0;

  constructor(
    { server, apiKey, timeout = DEFAULT_TIMEOUT }: Access,
    private readonly options: { readonly retries?: boolean; readonly onWait?: (note: string) => void } = {},
  ) {
    this.url = addressOf(server);
    this.timeout = timeout;
    this.key = (apiKey ?? keyFor(this.url))?.trim() || undefined;
    const problem = problemWithKey(this.key ?? "");
    if (problem) throw new InputError(problem);
    this.call = clientsFor(this.url, this.key);
  }

  /** Throws the errors of `failures.ts`, so that a caller can read their status. `explain` words them for the user. */
  async send<T>(exchange: Exchange<T>): Promise<T> {
    const { signal } = exchange;
    for (let [failures, limited] = [0, 0]; ;) {
      if (this.resumeAt > performance.now()) await delay(this.resumeAt - performance.now(), undefined, { signal });
      signal?.throwIfAborted();
      exchange.onAttempt?.();
      try {
        return exchange.parse(await this.once(exchange));
      } catch (error) {
        signal?.throwIfAborted();
        if (this.options.retries === false || !mayPass(error)) throw error;
        if (error instanceof HttpFailure && error.status === 429) {
          const seconds = Math.max(
            requestedPause(error) ?? Math.min(limited || 1, LONGEST_GUESS),
            limited / 20 || 0.01,
          );
          this.announce("limits the rate of requests", seconds, (limited += seconds));
          this.resumeAt = Math.max(this.resumeAt, performance.now() + 1000 * seconds);
          continue;
        }
        if (failures === RETRY_SECONDS.length) throw error;
        // A refusal is the model's own, and no sign of a busy server.
        const isRefusal = error instanceof FailedReply && error.lasting instanceof RefusedRequest;
        const asked = requestedPause(error);
        if (asked !== undefined && asked >= LONG_PAUSE) this.announce("has failed", asked, asked);
        await delay(1000 * (isRefusal ? 0 : (asked ?? RETRY_SECONDS[failures])), undefined, { signal });
        failures++;
      }
    }
  }

  explain(error: unknown): Error {
    return explainFailure(error, {
      host: this.url.host,
      key: this.key,
      variable: keyVariableOf(this.url) ?? "CULPRIT_API_KEY",
    });
  }

  private async once({ signal, ...call }: Call): Promise<string> {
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
      const either = AbortSignal.any([deadline.signal, ...(signal ? [signal] : [])]);
      return await this.read(await this.call({ ...call, signal: either }));
    } catch (error) {
      if (deadline.signal.aborted)
        throw new ModelError(
          `${host} did not finish a reply in ${limit}. Raise --timeout, lower --concurrency, or try again. A batch resumes.`,
        );
      throw error instanceof TypeError ? new ConnectionFailure("The reply broke off", { cause: error }) : error;
    } finally {
      timers.forEach(clearTimeout);
    }
  }

  /** `total` counts the earlier waits for the same request too. */
  private announce(why: string, seconds: number, total: number): void {
    if (total <= this.timeout) return this.note(`${this.url.host} ${why}. Waiting ${formatDuration(seconds)}.`);
    throw new ModelError(
      `${this.url.host} ${why}, and asks for a wait of ${formatDuration(total)}. Run the same command after that, lower --concurrency, or raise --timeout to wait. A batch resumes.`,
    );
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
  if (!(error instanceof HttpFailure)) return error instanceof ConnectionFailure || error instanceof FailedReply;
  const isPassing = [408, 409, 429].includes(error.status) || error.status >= 500;
  return isPassing && !error.isOutOfCredit && objectionOf(error) === undefined;
}

/** In seconds. `Retry-After` holds a number of them, or a date. Gemini names the wait only in the body. */
function requestedPause(error: unknown): number | undefined {
  if (!(error instanceof HttpFailure)) return undefined;
  const [milliseconds, after] = ["retry-after-ms", "retry-after"].map((name) => error.headers.get(name) || "none");
  const [, amount, unit] =
    /(?:retryDelay\W+|(?:retry|try again) (?:in|after) )([\d.]+) ?(ms|s)/i.exec(error.body) ?? [];
  return [
    Number(milliseconds) / 1000,
    Number(after),
    (Date.parse(after) - Date.now()) / 1000,
    Number(amount) / (unit === "ms" ? 1000 : 1),
  ].find((seconds) => seconds >= 0);
}
