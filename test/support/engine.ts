import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ServiceClient } from "../../src/service/client";

/** On Linux only. It counts mapped files too. */
export function peakBytes(pid) {
  const status = `/proc/${pid}/status`;
  return existsSync(status) ? 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))[1]) : NaN;
}

/** Lends the built engine in a new process, so that no cache of earlier work helps. Adds its peak memory to the result. */
export async function withEngine(work) {
  const client = new ServiceClient({ script: join(__dirname, "..", "..", "dist", "engine.js"), log: () => {} });
  try {
    return { ...(await work(client)), peak: peakBytes(client.pid) };
  } finally {
    await client.stop();
  }
}
