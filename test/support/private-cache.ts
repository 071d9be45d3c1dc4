import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Keeps what the tests convert out of the user's own cache. */
export default function setup() {
  const folder = (process.env.CULPRIT_CACHE = mkdtempSync(join(tmpdir(), "culprit-cache-")));
  return () => rmSync(folder, { recursive: true, force: true });
}
