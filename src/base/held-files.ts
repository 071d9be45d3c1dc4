import { rename, rm } from "node:fs/promises";
import pRetry from "p-retry";
import { codeOf } from "./errors";

/** Windows refuses to rename or delete a file while a virus scanner, a reader or a loaded model holds it open. */
export function isHeld(error: unknown): boolean {
  return codeOf(error) === "EPERM" || codeOf(error) === "EBUSY";
}

/** A scanner soon lets go, so the change is tried again for about five seconds. */
export function whenFree<T>(change: () => Promise<T>): Promise<T> {
  return pRetry(change, { retries: 8, minTimeout: 20, shouldRetry: ({ error }) => isHeld(error) });
}

export function moveFile(from: string, to: string): Promise<void> {
  return whenFree(() => rename(from, to));
}

/** A file that is not there is no error. */
export function deleteFile(path: string): Promise<void> {
  return whenFree(() => rm(path, { force: true }));
}
