import { open, readFile, rm, stat, utimes } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { codeOf, InputError } from "../errors";

const LOCK = "run.lock";
const HEARTBEAT_MS = 10_000;
/** Long, because one run of a large model blocks the heartbeat. */
const SILENCE_MS = 10 * 60_000;

/**
 * Claims a folder, and returns the function that gives it up. The lock names its process, so that a killed run can be
 * resumed at once. A process on another host of a cluster cannot be asked, and is judged by its heartbeat.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const path = join(folder, LOCK);
  const holder = await holderOf(folder);
  if (holder === undefined) await rm(path, { force: true });
  try {
    const handle = await open(path, "wx");
    await handle.writeFile(`${process.pid} ${hostname()}`).finally(() => handle.close());
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    throw new InputError(`${folder} is in use by ${holder ?? "another run"}. Wait for it, or choose another folder.`);
  }
  const heartbeat = setInterval(() => void utimes(path, new Date(), new Date()).catch(() => {}), HEARTBEAT_MS).unref();
  return () => {
    clearInterval(heartbeat);
    return rm(path, { force: true });
  };
}

/** Who is writing to the folder, if anyone is. */
export async function holderOf(folder: string): Promise<string | undefined> {
  const path = join(folder, LOCK);
  const found = await Promise.all([readFile(path, "utf8"), stat(path)]).catch(() => undefined);
  if (!found) return undefined;
  const [pid, host] = found[0].split(" ");
  const silence = Date.now() - found[1].mtimeMs;
  if (!host) return silence < HEARTBEAT_MS ? "a run that is starting" : undefined;
  const alive = silence < SILENCE_MS && (host !== hostname() || isRunning(Number(pid)));
  return alive ? `process ${pid} on ${host}` : undefined;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
