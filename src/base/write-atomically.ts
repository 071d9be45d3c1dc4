import { randomUUID } from "node:crypto";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { explainWriteFailure } from "./errors";
import { deleteFile, moveFile } from "./held-files";

/** A reader sees the old file or the new one, whatever happens while it is written. */
export async function writeAtomically(path: string, content: string | AsyncIterable<string>): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(draft, content);
    await moveFile(draft, path);
  } catch (error) {
    await deleteFile(draft).catch(() => {});
    throw explainWriteFailure(path, error);
  }
}
