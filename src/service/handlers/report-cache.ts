import { createHash } from "node:crypto";
import { readdir, readFile, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../../base/write-atomically";
import { parseReport, type Report } from "../../report/schema";
import type { CacheSettings } from "../api";

const ENTRY = /^[\da-f]{64}\.json$/;

/** A file per report, so that windows can share the folder. A cache that fails only costs time, and is never an error. */
export function cacheEntry(
  { folder, maxBytes }: CacheSettings,
  key: unknown,
): {
  read(): Promise<Report | undefined>;
  write(report: Report): Promise<void>;
} {
  const path = join(folder, `${createHash("sha256").update(JSON.stringify(key)).digest("hex")}.json`);
  return {
    async read() {
      try {
        const report = parseReport(await readFile(path, "utf8"));
        await utimes(path, new Date(), new Date());
        return report;
      } catch {
        return undefined;
      }
    },
    write: (report) =>
      writeAtomically(path, JSON.stringify(report))
        .then(() => evict(folder, maxBytes))
        .catch(() => {}),
  };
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
