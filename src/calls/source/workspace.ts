import { resolve } from "node:path";
import { isTestFile } from "../../prompts/workspace/folder";
import type { Prompt } from "../../request/prompt";
import { firstLogRecord } from "../log";
import { align, type Alignment } from "./align";
import { fileReader, MOST_FILES, sourceFilesUnder, type SourceFile } from "./files";
import { sieveFor } from "./sieve";

const DATA = /\.(?:json|ya?ml|txt|mdx?|rst|csv|tsv|html?|xml|out)$/i;

export interface Aligned extends Alignment {
  readonly files: readonly SourceFile[];
  readonly notes: readonly string[];
}

/** Aligns a call with the files of a project. `log` is the file that the call itself comes from. */
export async function alignWithProject(prompt: Prompt, root: string, log?: string): Promise<Aligned> {
  const [{ paths, isWhole }, read, shares] = [await sourceFilesUnder(root), fileReader(), sieveFor(prompt.text)];
  const files: SourceFile[] = [];
  for (const path of paths) {
    const bytes = read(path);
    if (!bytes || !shares(bytes) || (log && path === resolve(log))) continue;
    const text = bytes.toString().replace(/^\ufeff/, "");
    if (/\.(?:json|ya?ml)$/i.test(path) && (await firstLogRecord({ name: path, bytes }))) continue;
    files.push({ path, text, mayBeCopy: DATA.test(path) || isTestFile(root, path) });
  }
  const notes = isWhole
    ? []
    : [`Only the first ${MOST_FILES} files of ${root} were searched. Run this in your project.`];
  return { ...align(prompt, files), files, notes };
}
