import { APIConnectionError, APIConnectionTimeoutError, APIError, APIUserAbortError } from "openai";
import { ZodError } from "zod";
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

/** A reply with status 200 that reports a failure in place of an answer. */
export class FailedReply extends Error {}

/** What the server said against a request that it would not take. */
export function objectionOf(error: unknown): string | undefined {
  return error instanceof APIError && [400, 413, 422, 501].includes(Number(error.status))
    ? `${error.message} ${error.code ?? ""} ${error.param ?? ""}`.trim()
    : undefined;
}

/** Whether the server has no such route, or another thing under it. */
export function isLacking(error: unknown): boolean {
  return error instanceof APIError
    ? Number(error.status) < 500
    : error instanceof SyntaxError || error instanceof ZodError;
}

export function isOverflow(objection: string): boolean {
  return OVERFLOW.test(objection);
}

/** A refused prompt fails its own case. Anything else would fail the next one too, and so ends a batch. */
export function explainFailure(error: unknown, { host, key }: { host: string; key?: string }): Error {
  if (error instanceof APIUserAbortError || isCancellation(error)) return cancellation();
  if (error instanceof ModelError || error instanceof InputError) return error;
  // Some servers quote the key that they refuse.
  const said = (text: string): string => excerpt(key ? text.replaceAll(key, "[key]") : text, 300);
  const objection = objectionOf(error);
  if (objection !== undefined)
    return isOverflow(objection)
      ? new InputError(
          `The prompt does not fit the context of the model at ${host}. Shorten it. The server says: ${said(objection)}`,
        )
      : new RefusedRequest(`${host} refuses the request: ${said(objection)}`);
  if (error instanceof FailedReply)
    return new ModelError(`${host} keeps failing: ${said(error.message)}. Try again later. A batch resumes.`);
  if (causeOf(error).startsWith("ERR_SSL_"))
    return new ModelError(
      `${host} does not answer by HTTPS. To send prompts and the key to it unencrypted, write its address with http://.`,
    );
  if (error instanceof APIConnectionTimeoutError)
    return new ModelError(`${host} did not answer in time. Lower --concurrency, or try again.`);
  if (error instanceof APIConnectionError || !(error instanceof APIError))
    return new ModelError(
      `The connection to ${host} failed or was dropped (${said(causeOf(error))}). Check that the server runs, and try again.`,
    );

  const status = Number(error.status);
  if (status === 401 || status === 403)
    return new ModelError(
      `${host} ${key ? "refuses the key" : "asks for a key"} (${status}). Set CULPRIT_API_KEY, or in the editor run Culprit: Choose Model.`,
    );
  if (status < 400)
    return new ModelError(
      `${host} redirects the request (${status}), and a prompt goes only to the server that you name. Give its final address.`,
    );
  if (status === 404)
    return new ModelError(`${host} has no such model or path. Check both. The server says: ${said(error.message)}`);
  return new ModelError(
    `${host} keeps failing: ${said(error.message)}. Try again later${status === 429 ? ", or lower --concurrency" : ""}.`,
  );
}

function causeOf(error: unknown): string {
  return error instanceof Error && error.cause ? causeOf(error.cause) : (codeOf(error) ?? messageOf(error));
}
