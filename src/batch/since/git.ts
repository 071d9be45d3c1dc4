import { execFile } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { dirname, relative, sep } from "node:path";
import { promisify } from "node:util";
import { codeOf, InputError } from "../../base/errors";
import { decodeBytes } from "../../base/read-text";
import { rootOf } from "../../prompts/workspace/folder";

/** A commit of a repository. Only git's own store is read, so no hook or filter runs and no file is touched. */
export interface Revision {
  /** As the user has written it. */
  readonly name: string;
  /** Nothing for a file that the commit does not have. */
  read(path: string): Promise<string | undefined>;
  /** The text that a file had under another name, where git sees it as renamed since. */
  readRenamed(path: string): Promise<string | undefined>;
}

const MAX_OUTPUT_BYTES = 2 ** 28;

/** Nothing where git refuses. */
async function git(folder: string, ...words: string[]): Promise<Buffer | undefined> {
  // Windows looks for a program in the working folder first, which must therefore not be a workspace.
  const options = { cwd: dirname(process.execPath), encoding: "buffer", maxBuffer: MAX_OUTPUT_BYTES } as const;
  try {
    return (await promisify(execFile)("git", ["-C", folder, ...words], options)).stdout;
  } catch (error) {
    if (codeOf(error) === "ENOENT")
      throw new InputError("Comparing with a revision needs git, which is not installed.");
    const refusal = /detected dubious ownership.*/.exec(String(error))?.[0];
    if (refusal) throw new InputError(`git has ${refusal}. Add that folder to git's setting safe.directory.`);
    return undefined;
  }
}

/** The revision `name` of the repository that holds `file`. */
export async function openRevision(file: string, name: string): Promise<Revision> {
  const root = rootOf(file);
  const isShallow = await git(root, "rev-parse", "--is-shallow-repository");
  if (!isShallow)
    throw new InputError(`${file} is not in a git repository, so it has no earlier version to compare with.`);
  const commit = await git(root, "rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`);
  if (!commit) {
    const remedy = String(isShallow).startsWith("true")
      ? "This clone is shallow, so fetch it first. In GitHub Actions, set fetch-depth: 0."
      : "Give a branch, a tag or a commit, such as main or HEAD~1.";
    throw new InputError(`git knows no revision "${name}". ${remedy}`);
  }
  const id = String(commit).trim();
  const listing = String(await git(root, "ls-tree", "-r", "-z", id));
  const blobs = new Map([...listing.matchAll(/100\d+ blob (\w+)\t([^\0]+)/g)].map(([, blob, path]) => [path, blob]));
  const realRoot = realpathSync(root);
  // Git stores a link's target under the target's own name.
  const nameInGit = (path: string): string =>
    (existsSync(path) ? relative(realRoot, realpathSync(path)) : relative(root, path)).replaceAll(sep, "/");
  async function textOf(blob: string | undefined, path: string): Promise<string | undefined> {
    const bytes = blob === undefined ? undefined : await git(root, "cat-file", "blob", blob);
    return bytes && decodeBytes(bytes, path).text;
  }
  return {
    name,
    read: (path) => textOf(blobs.get(nameInGit(path)), path),
    async readRenamed(path) {
      // Reading the index would start a file monitor, which is a command in the repository's settings.
      const compare = ["-c", "core.fsmonitor=false", "diff-index", "--cached", "--find-renames", "--diff-filter=R"];
      const renames = String(await git(root, ...compare, "-z", id)).matchAll(/ (\w+) \w+ R\d+\0[^\0]+\0([^\0]+)/g);
      return textOf([...renames].find(([, , to]) => to === nameInGit(path))?.[1], path);
    },
  };
}
