import { join } from "node:path";

export const ROOT = join(__dirname, "..", "..");

export function fixture(path) {
  return join(ROOT, "test", "fixtures", path);
}
