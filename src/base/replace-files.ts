import { randomUUID } from "node:crypto";
import { access, chmod, chown, constants, readFile, realpath, stat, writeFile } from "node:fs/promises";
import { explainWriteFailure, InputError } from "./errors";
import { deleteFile, moveFile } from "./held-files";

/**
 * Gives existing files new contents: all of them, or none. Each is written in full beside its original before any is
 * replaced, so a full disk loses nothing. A file keeps its mode and its owner, and a symbolic link stays one.
 */
export async function replaceFiles(contents: ReadonlyMap<string, Buffer>): Promise<void> {
  const drafts: string[] = [];
  async function draftFor(target: string, bytes: Buffer): Promise<string> {
    const { mode, uid, gid } = await stat(target);
    const draft = `${target}.${randomUUID()}.tmp`;
    drafts.push(draft);
    await writeFile(draft, bytes, { mode, flush: true });
    // Only an administrator may give a file away.
    await chown(draft, uid, gid).catch(() => {});
    await chmod(draft, mode);
    return draft;
  }

  const files: { target: string; before: string; after: string }[] = [];
  let [current, replaced] = ["", 0];
  try {
    for (const [path, bytes] of contents) {
      const target = await realpath((current = path));
      // Renaming would replace a read-only file too.
      if (((await stat(target)).mode & 0o222) === 0)
        throw new InputError(`${path} is read-only, so nothing was changed.`);
      await access(target, constants.W_OK);
      const before = await draftFor(target, await readFile(target));
      files.push({ target, before, after: await draftFor(target, bytes) });
    }
    for (; replaced < files.length; replaced++)
      await moveFile(files[replaced].after, (current = files[replaced].target));
  } catch (error) {
    await Promise.allSettled(files.slice(0, replaced).map(({ before, target }) => moveFile(before, target)));
    throw explainWriteFailure(current, error);
  } finally {
    await Promise.allSettled(drafts.map(deleteFile));
  }
}
