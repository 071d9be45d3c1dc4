import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { MAX_FILE_BYTES } from "../find";
import { isInside } from "../../base/paths";
import { EXAMPLES_FILE, type Project } from "../project";

const MARKS = [EXAMPLES_FILE, ".git"];
const TEST =
  /[/\\](?:tests?|__tests__|specs?|e2e|testdata|__mocks__)[/\\]|[/\\](?:test_[^/\\]*|conftest)\.py$|(?:_test|\.test|\.spec|Tests?)\.\w+$/;

export function isTestFile(root: string, path: string): boolean {
  return TEST.test(path.slice(root.length));
}

/** The nearest folder that has examples or is a repository. Failing that, the working folder or the path's own. */
export function rootOf(path: string): string {
  const own = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? resolve(path) : dirname(resolve(path));
  for (let folder = own; dirname(folder) !== folder; folder = dirname(folder))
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
      return textOf(readFileSync(path));
    } catch {
      return undefined;
    }
  }
  return { root, read, importersOf };
}

/** UTF-8, or UTF-16 under its mark. Anything else is read as Windows-1252 has it, and a binary file not at all. */
function textOf(bytes: Buffer): string | undefined {
  const wide = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
  if (!wide && bytes.includes(0)) return undefined;
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
