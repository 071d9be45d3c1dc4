import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { LRUCache } from "lru-cache";
import type { z } from "zod";
import { writeAtomically } from "../base/write-atomically";

/** A server may be given another model under the same name, so what is only in memory does not last. */
const REMEMBERED_MS = 600_000;
const REMEMBERED_CHARACTERS = 30e6;

function memory(): LRUCache<string, object> {
  return new LRUCache({
    ttl: REMEMBERED_MS,
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (reply): number => JSON.stringify(reply).length,
  });
}

const shared = memory();

/** Where replies are kept beyond their own run. By default they are not, so that a run tests the model as it is now. */
export interface Keeping {
  /** Holds a file per reply, so that a resumed batch pays nothing twice. */
  readonly cacheFolder?: string;
  /** Shares recent replies with other runs of this process, as when someone clicks through the parts of an answer. */
  readonly sharesReplies?: boolean;
}

/** Replies by their request. */
export class ReplyCache {
  private readonly pending = new Map<string, Promise<object>>();

  private readonly folder?: string;
  private readonly recent: LRUCache<string, object>;

  constructor({ cacheFolder, sharesReplies }: Keeping) {
    this.folder = cacheFolder;
    this.recent = sharesReplies ? shared : memory();
  }

  /** Equal requests that wait side by side are sent once. */
  through<Reply extends object>(
    request: unknown,
    schema: z.ZodType<Reply>,
    send: () => Promise<Reply>,
  ): Promise<Reply> {
    const key = createHash("sha256").update(JSON.stringify(request)).digest("hex");
    const reply = this.pending.get(key) ?? this.lookUp(key, schema, send).finally(() => this.pending.delete(key));
    this.pending.set(key, reply);
    return reply as Promise<Reply>;
  }

  private async lookUp(key: string, schema: z.ZodType<object>, send: () => Promise<object>): Promise<object> {
    const path = this.folder && join(this.folder, `${key}.json`);
    const stored = path
      ? await readFile(path, "utf8")
          .then((text) => schema.parse(JSON.parse(text)))
          .catch(() => undefined)
      : undefined;
    const reply = stored ?? this.recent.get(key) ?? (await send());
    if (!this.recent.has(key)) this.recent.set(key, reply);
    if (path && !stored) await writeAtomically(path, JSON.stringify(reply));
    return reply;
  }
}
