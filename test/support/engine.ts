import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ServiceClient } from "../../src/service/process/client";

/** On Linux only. */
function statusOf(pid, field) {
  const path = `/proc/${pid}/status`;
  return existsSync(path) ? new RegExp(`${field}:\\s*(\\w+)`).exec(readFileSync(path, "utf8"))?.[1] : undefined;
}

/** Both count mapped files too. */
export const peakBytes = (pid) => 1024 * Number(statusOf(pid, "VmHWM"));
export const residentBytes = (pid) => 1024 * Number(statusOf(pid, "VmRSS"));

/** An orphan that has ended stays a zombie where nothing reaps it, as in a container. */
export function isRunning(pid) {
  try {
    return process.kill(pid, 0) && statusOf(pid, "State") !== "Z";
  } catch {
    return false;
  }
}

/** Lends the built engine in a new process, so that no cache of earlier work helps. Adds its peak memory to the result. */
export async function withEngine(work) {
  const script = join(__dirname, "..", "..", "dist", "engine.js");
  const client = new ServiceClient({ script, log: () => {} });
  try {
    return { ...(await work(client)), peak: peakBytes(client.pid) };
  } finally {
    await client.stop();
  }
}
