import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { open, stat, type FileHandle } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import { ModelError } from "../../base/errors";
import { deleteFile, moveFile } from "../../base/held-files";
import { request, TransientError, unreachable } from "./hub";
import type { HubFile, Revision } from "./revision";

export interface Transfer {
  readonly signal?: AbortSignal;
  /** The bytes of this file that are on disk. */
  readonly onBytes: (bytes: number) => void;
}

const RETRY_DELAYS_MS = [250, 1000, 4000];
const STALL_MS = 60_000;

/** `target` appears only once its size and hash are right. Until then the bytes gather beside it, across attempts. */
export async function downloadFile(
  revision: Revision,
  file: HubFile,
  target: string,
  transfer: Transfer,
): Promise<void> {
  const partial = `${target}.incomplete`;
  for (let failures = 0; ; failures++) {
    const before = await sizeOf(partial);
    try {
      if (before < file.bytes) await receive(revision, file, partial, transfer);
      break;
    } catch (error) {
      if ((await sizeOf(partial)) > before) failures = 0;
      if (!(error instanceof TransientError) || failures === RETRY_DELAYS_MS.length) throw error;
      await delay(RETRY_DELAYS_MS[failures], undefined, { signal: transfer.signal });
    }
  }
  if ((await sizeOf(partial)) !== file.bytes || (await hashOf(partial, file)) !== file.hash) {
    await deleteFile(partial);
    throw new ModelError(
      `${file.name} of ${revision.id} arrived with the wrong size or hash, and was discarded. Try again.`,
    );
  }
  await moveFile(partial, target);
}

async function receive(
  { id, commit }: Revision,
  file: HubFile,
  partial: string,
  { signal, onBytes }: Transfer,
): Promise<void> {
  const stall = new AbortController();
  const watchdog = setTimeout(() => stall.abort(new DOMException("stalled", "TimeoutError")), STALL_MS);
  let handle: FileHandle | undefined;
  try {
    let bytes = await sizeOf(partial);
    const response = await request(id, `${id}/resolve/${commit}/${file.name}`, {
      signal: AbortSignal.any([stall.signal, ...(signal ? [signal] : [])]),
      headers: { "accept-encoding": "identity", ...(bytes > 0 && { range: `bytes=${bytes}-` }) },
    });
    // A server may ignore the range and send everything.
    if (response.status !== 206) bytes = 0;
    // Windows does not let a file that is open for appending be truncated, so it is opened for what it needs.
    handle = await open(partial, bytes > 0 ? "a" : "w");
    try {
      for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
        await handle.appendFile(chunk);
        onBytes((bytes += chunk.length));
        watchdog.refresh();
        if (bytes > file.bytes) break;
      }
    } catch (error) {
      signal?.throwIfAborted();
      // The network's failures come wrapped by `fetch`, and the disk's bare.
      throw error instanceof Error && "syscall" in error ? error : unreachable(id, error);
    }
    if (bytes < file.bytes) throw unreachable(id, "the connection closed early");
  } finally {
    clearTimeout(watchdog);
    await handle?.close();
  }
}

async function sizeOf(path: string): Promise<number> {
  return (await stat(path).catch(() => undefined))?.size ?? 0;
}

async function hashOf(path: string, { hash, bytes }: HubFile): Promise<string> {
  const digest = hash.length === 64 ? createHash("sha256") : createHash("sha1").update(`blob ${bytes}\0`);
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) digest.update(chunk as Buffer);
  return digest.digest("hex");
}
