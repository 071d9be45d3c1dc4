import { existsSync } from "node:fs";
import { readdir, readFile, stat } from "node:fs/promises";
import { dirname, join, relative, resolve, sep } from "node:path";
import ignore, { type Ignore } from "ignore";
import { InputError } from "../../base/errors";
import { mayHoldPrompts } from "../find";

interface Rules {
  readonly folder: string;
  readonly patterns: Ignore;
}

const NEVER_SEARCHED = [".git", "node_modules", ".venv", "site-packages", "__pycache__", ".ipynb_checkpoints"];

export function isNeverSearched(path: string): boolean {
  return path.split(/[/\\]/).some((name) => NEVER_SEARCHED.includes(name));
}

/** A file that is named is always taken. In a folder, `.gitignore` applies, and links are not followed. */
export async function* filesUnder(path: string, isWanted = mayHoldPrompts): AsyncGenerator<string> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats) throw new InputError(`${path} does not exist. Check the path.`);
  if (stats.isDirectory()) yield* walk(path, await rulesAbove(resolve(path)), isWanted);
  else yield path;
}

async function* walk(
  folder: string,
  inherited: readonly Rules[],
  isWanted: (path: string) => boolean,
): AsyncGenerator<string> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const rules = [
    ...inherited,
    ...(entries.some(({ name }) => name === ".gitignore") ? await rulesIn(resolve(folder)) : []),
  ];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    if (NEVER_SEARCHED.includes(entry.name) || isIgnored(resolve(path), entry.isDirectory(), rules)) continue;
    if (entry.isDirectory()) yield* walk(path, rules, isWanted);
    else if (entry.isFile() && isWanted(path)) yield path;
  }
}

/** The deepest file that has a word on the path decides. */
function isIgnored(path: string, isFolder: boolean, rules: readonly Rules[]): boolean {
  const verdicts = rules.map(({ folder, patterns }) =>
    patterns.test(relative(folder, path).replaceAll(sep, "/") + (isFolder ? "/" : "")),
  );
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
}

async function rulesIn(folder: string): Promise<Rules[]> {
  const text = await readFile(join(folder, ".gitignore"), "utf8").catch(() => undefined);
  return text === undefined ? [] : [{ folder, patterns: ignore({ ignorecase: false }).add(text) }];
}

/** From the repository's root down. Outside a repository there are none, and none where they hide the folder that was asked for. */
async function rulesAbove(folder: string): Promise<Rules[]> {
  const rules: Rules[] = [];
  for (let current = folder; !existsSync(join(current, ".git")); current = dirname(current)) {
    if (dirname(current) === current) return [];
    rules.unshift(...(await rulesIn(dirname(current))));
  }
  return isIgnored(folder, true, rules) ? [] : rules;
}
