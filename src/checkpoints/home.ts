import { homedir } from "node:os";

/** Settings and environment variables pass through no shell that would do this. */
export function expandHome(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homedir());
}
