import { existsSync } from "node:fs";
import { mkdir, symlink } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { codeOf, ModelError } from "../../base/errors";
import { deleteFile, moveFile } from "../../base/held-files";
import { waitForLock } from "../../base/lock";
import { writeAtomically } from "../../base/write-atomically";
import type { Settings } from "../checkpoint";
import { readSettings } from "../folder";
import { repositoryFolder } from "../stores/hub-cache";
import { downloadFile } from "./download-file";
import type { HubFile, Revision } from "./revision";

export interface DownloadOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (bytes: number, total: number) => void;
  /** Sees config.json before any weights are fetched, and throws to refuse the model. */
  readonly vet?: (config: Settings) => void;
}

export function downloadBytes({ files }: Pick<Revision, "files">): number {
  return files.reduce((total, { bytes }) => total + bytes, 0);
}

/** Brings a revision into the cache, and returns its folder. A second process that wants it waits for the first. */
export function download(revision: Revision, options: DownloadOptions): Promise<string> {
  return bringAll(revision, options).catch((error: unknown) => {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    const cause = codeOf(error) === "ENOSPC" ? "the disk is full" : error.message;
    throw new ModelError(
      `${repositoryFolder(revision.id)} cannot be written: ${cause}. Free some space or set HF_HOME; the download resumes.`,
    );
  });
}

async function bringAll(revision: Revision, { signal, onProgress, vet }: DownloadOptions): Promise<string> {
  const repository = repositoryFolder(revision.id);
  const snapshot = join(repository, "snapshots", revision.commit);
  await mkdir(join(repository, "blobs"), { recursive: true });
  await mkdir(snapshot, { recursive: true });

  let done = 0;
  async function bring(files: readonly HubFile[]): Promise<void> {
    for (const file of files) {
      const [blob, link] = [join(repository, "blobs", file.hash), join(snapshot, file.name)];
      if (!existsSync(link)) {
        const onBytes = (bytes: number): void => onProgress?.(done + bytes, downloadBytes(revision));
        if (!existsSync(blob)) await downloadFile(revision, file, blob, { signal, onBytes });
        await deleteFile(link);
        await mkdir(dirname(link), { recursive: true });
        // Windows lets few users make links, and Wine reports success without making one.
        await symlink(relative(dirname(link), blob), link).catch(() => {});
        if (!existsSync(link)) await moveFile(blob, link);
      }
      done += file.bytes;
    }
  }

  const lock = await waitForLock(join(repository, "culprit.lock"), signal);
  try {
    const isWeights = ({ name }: HubFile): boolean => /\.(?:safetensors|gguf)$/i.test(name);
    await bring(revision.files.filter((file) => !isWeights(file)));
    if (!revision.files.every(isWeights)) vet?.(await readSettings(snapshot, "config.json"));
    await bring(revision.files.filter(isWeights));
    await writeAtomically(join(repository, "refs", "main"), revision.commit);
    return snapshot;
  } finally {
    await lock.unlock();
  }
}
