import { randomUUID } from "node:crypto";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { explainWriteFailure } from "./errors";

/** A reader sees the old file or the new one, whatever happens while it is written. */
export async function writeAtomically(path: string, content: string | AsyncIterable<string>): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(draft, content);
    await rename(draft, path);
  } catch (error) {
    await rm(draft).catch(() => {});
    throw explainWriteFailure(path, error);
  }
}
