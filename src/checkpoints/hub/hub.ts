// @huggingface/hub starts a dropped download again from its first byte, and keeps bytes that do not match their hash.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, isCancellation, messageOf, ModelError } from "../../base/errors";
import { fetchByProxy } from "../../base/proxy";
import { expandHome } from "../home";
import { hubHome } from "../stores/hub-cache";

/** A failure that another attempt may not meet. */
export class TransientError extends ModelError {}

/** A successful response. On a redirect to another host, `fetch` drops the token. */
export async function request(
  id: string,
  path: string,
  { signal, headers }: { signal: AbortSignal; headers?: Record<string, string> },
): Promise<Response> {
  const offline = ["HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"].find(isSet);
  if (offline)
    throw new ModelError(`${id} is not on disk, and ${offline} is set. Unset it, or choose a model on disk.`);
  const endpoint = (process.env.HF_ENDPOINT || "https://huggingface.co").replace(/\/+$/, "");
  const token = await hubToken();

  let response: Response;
  try {
    const authorization = token && { authorization: `Bearer ${token}` };
    response = await fetchByProxy(`${endpoint}/${path}`, { signal, headers: { ...headers, ...authorization } });
  } catch (error) {
    if (isCancellation(error) || error instanceof ModelError) throw error;
    throw unreachable(id, error);
  }
  if (response.ok) return response;
  await response.body?.cancel();
  throw refusal(id, response.status, token !== "");
}

export function unreachable(id: string, error: unknown): TransientError {
  const cause = error instanceof Error && error.cause ? error.cause : error;
  const reason = cause instanceof DOMException ? "no answer in time" : (codeOf(cause) ?? messageOf(cause));
  return new TransientError(
    `${id} is not on disk, and the hub cannot be reached (${reason}). ` +
      "Check the network and any proxy, and try again; a download resumes where it stopped. Or choose a model folder on disk.",
  );
}

export function refusal(id: string, status: number, hasToken: boolean): ModelError {
  if (status === 401 || status === 403) {
    const remedy = hasToken ? "check that HF_TOKEN is valid" : "set HF_TOKEN to an access token";
    return new ModelError(
      `The hub refuses ${id} (${status}): the model is gated or private, or its name is misspelt. ` +
        `Accept its licence on its hub page, and ${remedy}.`,
    );
  }
  if (status === 404) return new ModelError(`The hub has no model ${id}, and there is no such folder. Check the name.`);
  const Kind = status === 429 || status >= 500 ? TransientError : ModelError;
  return new Kind(`The hub answered ${status} for ${id}. Try again later.`);
}

function isSet(variable: string): boolean {
  return /^(1|true|yes|on)$/i.test(process.env[variable] ?? "");
}

export async function hubToken(): Promise<string> {
  if (isSet("HF_HUB_DISABLE_IMPLICIT_TOKEN")) return "";
  const { HF_TOKEN, HUGGING_FACE_HUB_TOKEN, HF_TOKEN_PATH } = process.env;
  const file = HF_TOKEN_PATH ? expandHome(HF_TOKEN_PATH) : join(hubHome(), "token");
  const token = HF_TOKEN || HUGGING_FACE_HUB_TOKEN || (await readFile(file, "utf8").catch(() => ""));
  // A malformed header would be quoted in full by the error that `fetch` throws.
  if (/[^!-~]/.test(token.trim()))
    throw new ModelError("HF_TOKEN holds a space or a control character. Copy it again.");
  return token.trim();
}
