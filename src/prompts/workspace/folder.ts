import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { isInside } from "../../base/paths";
import { decodeBytes } from "../../base/read-text";
import { MAX_FILE_BYTES } from "../find";
import { EXAMPLES_FILE, type Project } from "../project";

const MARKS = [EXAMPLES_FILE, ".git"];
/** Names a folder that no project reaches above. The server for agents sets it. */
export const WORKSPACE_VARIABLE = "CULPRIT_WORKSPACE";
const TEST =
  /[/\\](?:tests?|__tests__|specs?|e2e|testdata|__mocks__)[/\\]|[/\\](?:test_[^/\\]*|conftest)\.py$|(?:_test|\.test|\.spec|Tests?)\.\w+$/;

export function isTestFile(root: string, path: string): boolean {
  return TEST.test(path.slice(root.length));
}

/** The nearest folder that has examples or is a repository. Failing that, the working folder or the path's own. */
export function rootOf(path: string): string {
  const own = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? resolve(path) : dirname(resolve(path));
  const top = process.env[WORKSPACE_VARIABLE];
  for (let folder = own; dirname(folder) !== folder && isInside(top ?? folder, folder); folder = dirname(folder))
    if (MARKS.some((mark) => existsSync(join(folder, mark)))) return folder;
  return isInside(process.cwd(), own) ? process.cwd() : own;
}

/** A project on disk. No link and no path leads out of it. */
export function projectIn(
  root: string,
  {
    importersOf = () => [],
    unsaved,
    onRead,
  }: {
    importersOf?: Project["importersOf"];
    unsaved?: (path: string) => string | undefined;
    onRead?: (path: string) => void;
  } = {},
): Project {
  const real = existsSync(root) ? realpathSync(root) : root;
  function read(path: string): string | undefined {
    if (!isInside(root, path)) return undefined;
    const open = unsaved?.(path);
    if (open !== undefined) return open;
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats?.isFile() || stats.size > MAX_FILE_BYTES || !isInside(real, realpathSync(path))) return undefined;
      onRead?.(path);
      return decodeBytes(readFileSync(path), path).text;
    } catch {
      return undefined;
    }
  }
  return { root, read, importersOf };
}
