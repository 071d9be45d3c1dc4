// proper-lockfile judges a lock by its age alone, so a killed run could not be resumed at once.
import { open, readFile, stat, utimes } from "node:fs/promises";
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { codeOf } from "./errors";
import { deleteFile, whenFree } from "./held-files";

const RETRY_MS = 500;
const HEARTBEAT_MS = 10_000;
/** Long, because one run of a large model blocks the heartbeat. */
const SILENCE_MS = 10 * 60_000;

/**
 * Takes a lock file, or says who has it. The file names its process, so that killed work can be resumed at once. A
 * process on another host of a cluster cannot be asked, and is judged by its heartbeat.
 */
export async function tryLock(path: string): Promise<{ unlock: () => Promise<void> } | { holder: string }> {
  const holder = await holderOf(path);
  if (typeof holder === "string") return { holder };
  if (holder === null) {
    // Under a lock of its own, or a slower process would remove the lock that a faster one has just taken.
    const clearing = await tryLock(`${path}.clearing`);
    if ("holder" in clearing) return clearing;
    try {
      if ((await holderOf(path)) === null) await deleteFile(path);
    } finally {
      await clearing.unlock();
    }
  }
  try {
    // On Windows, a lock that is being deleted keeps its name until its last reader has closed it.
    const handle = await whenFree(() => open(path, "wx"));
    await handle.writeFile(`${process.pid} ${hostname()}`).finally(() => handle.close());
  } catch (error) {
    if (codeOf(error) === "EEXIST") return { holder: "another process" };
    // On a full disk, an empty file would be taken for a process that is starting.
    await deleteFile(path).catch(() => {});
    throw error;
  }
  const heartbeat = setInterval(() => void utimes(path, new Date(), new Date()).catch(() => {}), HEARTBEAT_MS).unref();
  return {
    unlock(): Promise<void> {
      clearInterval(heartbeat);
      return deleteFile(path);
    },
  };
}

export async function waitForLock(path: string, signal?: AbortSignal): Promise<{ unlock: () => Promise<void> }> {
  for (;;) {
    const lock = await tryLock(path);
    if ("unlock" in lock) return lock;
    await delay(RETRY_MS, undefined, { signal });
  }
}

/** Null where the lock was abandoned, and undefined where there is none. */
async function holderOf(path: string): Promise<string | null | undefined> {
  const found = await Promise.all([readFile(path, "utf8"), stat(path)]).catch(() => undefined);
  if (!found) return undefined;
  const [pid, host] = found[0].split(" ");
  const silence = Date.now() - found[1].mtimeMs;
  if (!host) return silence < HEARTBEAT_MS ? "a process that is starting" : null;
  const alive = silence < SILENCE_MS && (host !== hostname() || isRunning(Number(pid)));
  return alive ? `process ${pid} on ${host}` : null;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
