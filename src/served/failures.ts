import { decoded, stringOf, valueAt } from "../base/data";
import {
  cancellation,
  codeOf,
  InputError,
  isCancellation,
  messageOf,
  ModelError,
  RefusedRequest,
} from "../base/errors";
import { excerpt } from "../base/figures";

const OVERFLOW = /context.{0,20}(?:length|size|window)|maximum (?:model )?length|prompt is too long|too many tokens/i;
const EMPTY_ACCOUNT =
  /insufficient_quota|credit balance|insufficient (?:credits|balance)|billing_hard_limit|credits are depleted/i;
const DAILY_QUOTA = /PerDay|per day/i;
const FILTER = /content_filter|content management policy|moderation|flagged|guardrail/i;

/** A server's error. One that came under status 200 has the status that its body names. */
export class HttpFailure extends Error {
  constructor(
    readonly status: number,
    readonly body: string,
    readonly headers = new Headers(),
  ) {
    super(`status ${status}`);
  }

  /** The server's own words. Each server nests them differently, and OpenRouter passes its provider's on as `raw`. */
  get said(): string {
    const [outer] = [decoded(this.body)].flat();
    const error = valueAt(outer, "error") ?? outer;
    const raw = valueAt(error, "metadata", "raw");
    const field = stringOf(valueAt(error, "param"));
    const words = [
      valueAt(error, "message") ?? error,
      valueAt(raw, "error", "message") ?? raw,
      field && `(Field: "${field}".)`,
    ];
    return words.flatMap((one) => stringOf(one) ?? []).join(" ") || this.body || this.message;
  }

  /** Whether waiting cannot help, since the money or the day's quota is spent. */
  get isOutOfCredit(): boolean {
    const isDaily = this.status === 429 && DAILY_QUOTA.test(this.body) && !/try again in/i.test(this.body);
    return this.status === 402 || isDaily || EMPTY_ACCOUNT.test(this.body);
  }
}

/** A reply with status 200 that is no answer. Another attempt may give one, and otherwise `lasting` is the error. */
export class FailedReply extends Error {
  constructor(readonly lasting: Error) {
    super(lasting.message);
  }
}

/** The connection could not be made, or broke. */
export class ConnectionFailure extends Error {}

/** What the server said against a request that it would not take. OpenAI refuses log-probabilities with 403. */
export function objectionOf(error: unknown): string | undefined {
  if (!(error instanceof HttpFailure) || error.isOutOfCredit) return undefined;
  const { status, said } = error;
  const isOfField = (status === 403 && /logprobs/i.test(said)) || (status === 500 && /reasoning.?effort/i.test(said));
  return [400, 413, 422, 501].includes(status) || isOfField ? said : undefined;
}

/** Whether the server has no such route, as opposed to no such model. */
export function lacksRoute(error: unknown): boolean {
  return error instanceof HttpFailure && [404, 405, 501].includes(error.status) && !/model\W/i.test(error.said);
}

export function isOverflow(objection: string): boolean {
  return OVERFLOW.test(objection);
}

/** A refused prompt fails its own case. Anything else would fail the next one too, and so ends a batch. */
export function explainFailure(
  error: unknown,
  { host, key, variable }: { host: string; key?: string; variable: string },
): Error {
  // Some servers quote the key that they refuse.
  const quoted = (text: string): string => excerpt(key ? text.replaceAll(key, "[key]") : text, 300);
  if (isCancellation(error)) return cancellation();
  if (error instanceof FailedReply) return error.lasting;
  if (error instanceof ModelError || error instanceof InputError) return error;
  if (error instanceof HttpFailure)
    return explainStatus(error, quoted(error.said), { host, variable, hasKey: Boolean(key) });
  if (causeOf(error).startsWith("ERR_SSL_"))
    return new ModelError(
      `${host} does not answer by HTTPS. To send prompts and the key to it unencrypted, write its address with http://.`,
    );
  return new ModelError(
    `The connection to ${host} failed or was dropped (${quoted(causeOf(error))}). Check that the server runs, and try again.`,
  );
}

function explainStatus(
  failure: HttpFailure,
  said: string,
  { host, hasKey, variable }: { host: string; hasKey: boolean; variable: string },
): Error {
  const { status, body } = failure;
  if (failure.isOutOfCredit)
    return new ModelError(
      `The account at ${host} has no credit or quota left, so the run ends. The server says: ${said} Once it has some, the same command goes on.`,
    );
  if ((status === 400 || status === 403) && FILTER.test(body))
    return new RefusedRequest(`The content filter of ${host} has blocked the prompt: ${said}`);
  // Gemini refuses a key with 400.
  if (status === 401 || /API.key.not.valid|API_KEY_INVALID/.test(body) || (status === 403 && !objectionOf(failure)))
    return new ModelError(
      `${host} ${hasKey ? "refuses the key" : "asks for a key"} (${status}). Set ${variable}, or in the editor run Culprit: Choose Model.${status === 403 ? ` The server says: ${said}` : ""}`,
    );
  if (objectionOf(failure) !== undefined)
    return isOverflow(body)
      ? new InputError(
          `The prompt does not fit the context of the model at ${host}. Shorten it. The server says: ${said}`,
        )
      : new RefusedRequest(`${host} refuses the request: ${said}`);
  if (status < 400)
    return new ModelError(
      `${host} redirects the request (${status}), and a prompt goes only to the server that you name. Give its final address.`,
    );
  if (status === 404) return new ModelError(`${host} has no such model or path. Check both. The server says: ${said}`);
  return new ModelError(`${host} keeps failing: ${said}. Try again later. A batch resumes.`);
}

function causeOf(error: unknown): string {
  return error instanceof Error && error.cause ? causeOf(error.cause) : (codeOf(error) ?? messageOf(error));
}
