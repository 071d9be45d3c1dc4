import { readFile } from "node:fs/promises";
import { deleteFile } from "../../base/held-files";
import { writeAtomically } from "../../base/write-atomically";
import type { Shown } from "./shown";

/** Keeps what is on show through a reload. Like the cache of reports, it is no loss if it fails. */

/** A run does not outlast its window, so it is saved as one that was stopped. */
export async function saveShown(path: string, shown: Shown | undefined, release: string): Promise<void> {
  if (!shown) return deleteFile(path);
  const { run, why } = shown;
  const stopped: Shown = {
    ...shown,
    earlier: undefined,
    run: run?.state === "running" ? { state: "cancelled" } : run,
    why: why?.search?.status === "running" ? { ...why, search: { ...why.search, status: "cancelled" } } : why,
  };
  await writeAtomically(path, JSON.stringify({ release, shown: stopped }));
}

/** Nothing where another release has saved it. */
export function loadShown(path: string, release: string): Promise<Shown | undefined> {
  return readFile(path, "utf8")
    .then((text) => JSON.parse(text) as { release: string; shown: Shown })
    .then(
      (saved) => (saved.release === release ? saved.shown : undefined),
      () => undefined,
    );
}
