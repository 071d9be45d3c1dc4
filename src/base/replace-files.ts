import { randomUUID } from "node:crypto";
import { access, chmod, chown, constants, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { explainWriteFailure, InputError } from "./errors";

/**
 * Gives existing files new contents. All are written in full beside their originals before any is replaced, so a full
 * disk loses nothing. A file keeps its mode and its owner, and a symbolic link stays one.
 */
export async function replaceFiles(contents: ReadonlyMap<string, Buffer>): Promise<void> {
  const drafts: { draft: string; target: string }[] = [];
  let current = "";
  try {
    for (const [path, bytes] of contents) {
      const target = await realpath((current = path));
      const { mode, uid, gid } = await stat(target);
      // Renaming would replace a read-only file too.
      if ((mode & 0o222) === 0) throw new InputError(`${path} is read-only, so nothing was changed.`);
      await access(target, constants.W_OK);
      const draft = `${target}.${randomUUID()}.tmp`;
      drafts.push({ draft, target });
      await writeFile(draft, bytes, { mode, flush: true });
      // Only an administrator may give a file away.
      await chown(draft, uid, gid).catch(() => {});
      await chmod(draft, mode);
    }
    for (const { draft, target } of drafts) await rename(draft, (current = target));
  } catch (error) {
    await Promise.allSettled(drafts.map(({ draft }) => rm(draft)));
    throw explainWriteFailure(current, error);
  }
}
