import { createHash } from "node:crypto";
import { readdir, readFile, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../../base/write-atomically";
import type { CacheSettings } from "../api";

const ENTRY = /^[\da-f]{64}\.json$/;

/** A file per report, so that windows can share the folder. A cache that fails only costs time, and is never an error. */
export async function throughCache<T>(
  cache: CacheSettings | undefined,
  key: unknown,
  parse: (text: string) => T,
  make: () => Promise<T>,
): Promise<T> {
  const known = cache && (await readCached(cache, key, parse));
  if (known) return known;
  const made = await make();
  if (cache)
    await writeAtomically(pathOf(cache, key), JSON.stringify(made))
      .then(() => evict(cache.folder, cache.maxBytes))
      .catch(() => {});
  return made;
}

export async function readCached<T>(
  cache: CacheSettings,
  key: unknown,
  parse: (text: string) => T,
): Promise<T | undefined> {
  try {
    const known = parse(await readFile(pathOf(cache, key), "utf8"));
    await utimes(pathOf(cache, key), new Date(), new Date());
    return known;
  } catch {
    return undefined;
  }
}

function pathOf({ folder }: CacheSettings, key: unknown): string {
  return join(folder, `${createHash("sha256").update(JSON.stringify(key)).digest("hex")}.json`);
}

/** Keeps the most recently used entries that fit. */
async function evict(folder: string, maxBytes: number): Promise<void> {
  const paths = (await readdir(folder)).filter((name) => ENTRY.test(name)).map((name) => join(folder, name));
  const entries = await Promise.all(paths.map(async (path) => ({ path, stats: await stat(path) })));
  let bytes = 0;
  for (const { path, stats } of entries.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
    if ((bytes += stats.size) > maxBytes) await rm(path, { force: true });
  }
}
