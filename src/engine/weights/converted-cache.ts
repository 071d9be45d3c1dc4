import { mkdir, open, readdir, stat, utimes, type FileHandle } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { codeOf, InputError, messageOf, ModelError } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import { deleteFile, isHeld, moveFile } from "../../base/held-files";
import { waitForLock } from "../../base/lock";
import { expandHome } from "../../checkpoints/home";

/** Converted models on disk. Any of them can be made again, so the least recently used make way for a new one. */

export interface CacheState {
  readonly folder: string;
  readonly models: number;
  readonly bytes: number;
  readonly limit: number;
}

const DEFAULT_LIMIT_GB = 40;
/** Nothing else in the folder is ever deleted. A draft is what a killed conversion left. */
const OWN_FILE = /^[\da-f]{16}-\w+-[\da-f]{12}\.(safetensors|draft)$/;

/** Holds all that Culprit keeps between runs. */
export function cacheRoot(): string {
  const { CULPRIT_CACHE, XDG_CACHE_HOME } = process.env;
  return expandHome(CULPRIT_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "culprit"));
}

function cacheFolder(): string {
  return join(cacheRoot(), "converted");
}

function limitBytes(): number {
  const gigabytes = Number(process.env.CULPRIT_CACHE_GB || DEFAULT_LIMIT_GB);
  if (gigabytes >= 0) return 1e9 * gigabytes;
  throw new InputError(`CULPRIT_CACHE_GB is "${process.env.CULPRIT_CACHE_GB}". Set it to a number of gigabytes.`);
}

/** The path of an entry, which `write` fills if it is not there whole. A second process that wants it waits. */
export async function obtain(
  { name, bytes }: { name: string; bytes: number },
  signal: AbortSignal | undefined,
  write: (file: FileHandle) => Promise<void>,
): Promise<string> {
  const [path, draft] = ["safetensors", "draft"].map((extension) => join(cacheFolder(), `${name}.${extension}`));
  if (await touch(path, bytes)) return path;
  if (bytes > limitBytes()) {
    throw new ModelError(
      `The converted model takes ${formatBytes(bytes)}, and the cache of converted models may hold ` +
        `${formatBytes(limitBytes())}. Raise CULPRIT_CACHE_GB, or choose a lower precision.`,
    );
  }
  await locked(signal, async () => {
    if (await touch(path, bytes)) return;
    await shrinkTo(limitBytes() - bytes);
    const file = await open(draft, "w");
    try {
      await write(file)
        .then(() => file.sync())
        .finally(() => file.close());
      await moveFile(draft, path);
    } finally {
      await deleteFile(draft);
    }
  });
  return path;
}

export async function cacheState(): Promise<CacheState> {
  const all = await entries();
  const bytes = all.reduce((sum, entry) => sum + entry.bytes, 0);
  return { folder: cacheFolder(), models: all.length, bytes, limit: limitBytes() };
}

export function clearCache(signal?: AbortSignal): Promise<void> {
  return locked(signal, async () => {
    await shrinkTo(-1);
    const [left] = await entries();
    if (left) throw new ModelError(`${left.path} is in use, so it was kept. Close the other windows that run Culprit.`);
  });
}

async function touch(path: string, bytes: number): Promise<boolean> {
  if ((await stat(path).catch(() => undefined))?.size !== bytes) return false;
  await utimes(path, new Date(), new Date()).catch(() => {});
  return true;
}

async function locked(signal: AbortSignal | undefined, work: () => Promise<void>): Promise<void> {
  const folder = cacheFolder();
  try {
    await mkdir(folder, { recursive: true });
    const { unlock } = await waitForLock(join(folder, "culprit.lock"), signal);
    await work().finally(unlock);
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    const cause = codeOf(error) === "ENOSPC" ? "the disk is full" : messageOf(error);
    throw new ModelError(
      `The cache of converted models in ${folder} cannot be written: ${cause}. Free some space, or set CULPRIT_CACHE to another folder.`,
    );
  }
}

/** On Windows a model that another window has loaded cannot be deleted. It stays until a later conversion. */
async function shrinkTo(room: number): Promise<void> {
  for (const { path, bytes } of await entries()) {
    if (!path.endsWith(".draft") && (room -= bytes) >= 0) continue;
    await deleteFile(path).catch((error: unknown) => {
      if (!isHeld(error)) throw error;
    });
  }
}

/** The most recently used first. */
async function entries(): Promise<{ path: string; bytes: number }[]> {
  const names = (await readdir(cacheFolder()).catch(() => [])).filter((name) => OWN_FILE.test(name));
  const found = await Promise.all(
    names
      .map((name) => join(cacheFolder(), name))
      .map((path) =>
        stat(path).then(
          ({ size, mtimeMs }) => [{ path, bytes: size, used: mtimeMs }],
          () => [],
        ),
      ),
  );
  return found.flat().sort((a, b) => b.used - a.used);
}
