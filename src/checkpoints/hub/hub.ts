// @huggingface/hub starts a dropped download again from its first byte, and keeps bytes that do not match their hash.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { codeOf, isCancellation, messageOf, ModelError } from "../../base/errors";
import { parseJson } from "../../base/parse";
import { OPTIONAL_FILES, REQUIRED_FILES, SHARD_INDEX, WEIGHTS } from "../folder";
import { hubHome } from "../stores/hub-cache";
import { fetchByProxy } from "./proxy";

export interface HubFile {
  readonly name: string;
  readonly bytes: number;
  /** SHA-256 for a large file; Git's blob hash for a small one. The cache names the file by it. */
  readonly hash: string;
}

export interface Revision {
  readonly id: string;
  readonly commit: string;
  /** Only those that Culprit reads. */
  readonly files: readonly HubFile[];
}

/** A failure that another attempt may not meet. */
export class TransientError extends ModelError {}

const SHARD = /^model-\d+-of-\d+\.safetensors$/;
const LISTING_TIMEOUT_MS = 30_000;

// These hashes become file names, so nothing but hexadecimal digits may pass.
const hex = z.string().regex(/^(?:[0-9a-f]{40}|[0-9a-f]{64})$/);
const Commit = z.object({ sha: hex });
const Tree = z.array(z.object({ path: z.string(), size: z.number(), oid: hex, lfs: z.object({ oid: hex }).nullish() }));

export async function latestRevision(id: string, signal?: AbortSignal): Promise<Revision> {
  async function get<T>(schema: z.ZodType<T>, path: string): Promise<T> {
    const limit = AbortSignal.any([AbortSignal.timeout(LISTING_TIMEOUT_MS), ...(signal ? [signal] : [])]);
    const response = await request(id, `api/models/${id}/${path}`, { signal: limit });
    return parseJson(
      schema,
      await response.text(),
      (problem) => new ModelError(`The hub's listing of ${id} makes no sense: ${problem}. Check HF_ENDPOINT.`),
    );
  }
  const { sha: commit } = await get(Commit, "revision/main");
  const tree = await get(Tree, `tree/${commit}`);

  const has = (name: string): boolean => tree.some(({ path }) => path === name);
  const weights = has(WEIGHTS) || !has(SHARD_INDEX) ? WEIGHTS : SHARD_INDEX;
  const missing = [...REQUIRED_FILES, weights].filter((name) => !has(name));
  if (missing.length > 0) {
    throw new ModelError(
      `${id} has no ${missing.join(" and no ")}. Choose a model that transformers saved as safetensors.`,
    );
  }
  const wanted = (name: string): boolean =>
    [...REQUIRED_FILES, ...OPTIONAL_FILES, weights].includes(name) || (weights === SHARD_INDEX && SHARD.test(name));
  const files = tree
    .filter(({ path }) => wanted(path))
    .map(({ path, size, oid, lfs }) => ({ name: path, bytes: size, hash: lfs?.oid ?? oid }));
  return { id, commit, files };
}

/** A successful response. On a redirect to another host, `fetch` drops the token. */
export async function request(
  id: string,
  path: string,
  { signal, headers }: { signal: AbortSignal; headers?: Record<string, string> },
): Promise<Response> {
  if (/^(1|true|yes|on)$/i.test(process.env.HF_HUB_OFFLINE ?? "")) {
    throw new ModelError(`${id} is not on disk, and HF_HUB_OFFLINE is set. Unset it, or choose a model on disk.`);
  }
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

function refusal(id: string, status: number, hasToken: boolean): ModelError {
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

async function hubToken(): Promise<string> {
  const token = process.env.HF_TOKEN || (await readFile(join(hubHome(), "token"), "utf8").catch(() => ""));
  // A malformed header would be quoted in full by the error that `fetch` throws.
  if (/[^!-~]/.test(token.trim()))
    throw new ModelError("HF_TOKEN holds a space or a control character. Copy it again.");
  return token.trim();
}
