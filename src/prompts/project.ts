import { dirname, join, resolve } from "node:path";
import { isInside } from "../base/paths";
import { inFile, remove, verbatim, withLineFeeds, type Glyphs } from "./glyphs";

/** The files around the one that is searched. Paths are absolute. */
export interface Project {
  readonly root: string;
  /** Nothing for a file that is missing, lies outside the root, or cannot be read as text. */
  read(path: string): string | undefined;
  /** The source files that may import this one. */
  importersOf(path: string): readonly string[];
}

export const EXAMPLES_FILE = "culprit.examples.yaml";

export const ALONE: Project = { root: "", read: () => undefined, importersOf: () => [] };

/** The folder of a file, and each above it up to the root. */
export function foldersAbove({ root }: Project, file: string): string[] {
  const folders: string[] = [];
  for (let folder = dirname(file); isInside(root, folder) && !folders.includes(folder); folder = dirname(folder))
    folders.push(folder);
  return folders;
}

/** The text of a file that another names relative to itself. */
export function beside(project: Project, file: string, name: string): { path: string; text: string } | undefined {
  const path = resolve(dirname(file), name);
  const text = project.read(path);
  return text === undefined ? undefined : { path, text };
}

export function glyphsOfFile({ path, text }: { path: string; text: string }): Glyphs {
  return inFile(withLineFeeds(verbatim(text)), path);
}

/** A Jinja template by its name, from the first of these folders that has it. Jinja drops a file's last line break. */
export function templateIn(project: Project, folders: readonly string[], name: string): Glyphs | undefined {
  for (const path of folders.map((folder) => join(folder, name))) {
    const text = project.read(path);
    if (text !== undefined) return remove(glyphsOfFile({ path, text }), /\n$/g);
  }
  return undefined;
}
