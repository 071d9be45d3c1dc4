import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Keeps what the tests convert, and the runtime's telemetry, out of the user's own cache. */
export default function setup() {
  process.env.ORT_DISABLE_TELEMETRY = "1";
  const folder = (process.env.CULPRIT_CACHE = mkdtempSync(join(tmpdir(), "culprit-cache-")));
  return () => rmSync(folder, { recursive: true, force: true });
}
