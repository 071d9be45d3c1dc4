import { existsSync, statSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { sum } from "../../base/arithmetic";
import { missingFiles } from "../folder";
import { isModelFile } from "../gguf/read";
import { expandHome } from "../home";
import { filesUnder } from "./files-under";

/** The standard Hugging Face cache, so that a model which other tools have fetched is not fetched again. */

const NAME = String.raw`\w(?:[\w.-]*\w)?`;
const HUB_ID = new RegExp(`^(?:${NAME}/)?${NAME}$`);

export function isHubId(name: string): boolean {
  return HUB_ID.test(name) && !/\.\.|--/.test(name);
}

/** `org/name-GGUF:Q4_K_M` names one file of a repository by its quantization. */
export function splitTag(name: string): { id: string; tag?: string } {
  const [, id = name, tag] = /^([^:]+\/[^:]+):([\w.-]+)$/.exec(name) ?? [];
  return { id, tag };
}

/** The file of that quantization, or its parts, in any letter case. `Q4_K` is not `Q4_K_M`, nor `F16` `BF16`. */
export function taggedFiles(paths: readonly string[], tag: string): string[] {
  const stem = (path: string): string => path.toLowerCase().replace(/(?:-\d{5}-of-\d{5})?\.gguf$/, "");
  const wanted = stem(tag);
  const [plainest] = paths
    .filter((path) => isModelFile(basename(path)))
    .filter((path) => stem(basename(path)) === wanted || [..."-._"].some((mark) => stem(path).endsWith(mark + wanted)))
    .sort((a, b) => a.length - b.length);
  return plainest ? paths.filter((path) => stem(path) === stem(plainest)).sort() : [];
}

/** The tagged file, if all its parts are in the cache. */
export async function cachedFile(id: string, tag: string): Promise<string | undefined> {
  const parts = taggedFiles(await filesUnder(join(repositoryFolder(id), "snapshots"), 3), tag);
  return parts.length === Number(/-of-(\d{5})\.gguf$/i.exec(parts[0])?.[1] ?? 1) ? parts[0] : undefined;
}

export function hubHome(): string {
  const { HF_HOME, XDG_CACHE_HOME } = process.env;
  return expandHome(HF_HOME || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "huggingface"));
}

export function cacheFolder(): string {
  return expandHome(process.env.HF_HUB_CACHE || process.env.HUGGINGFACE_HUB_CACHE || join(hubHome(), "hub"));
}

export function repositoryFolder(id: string): string {
  return join(cacheFolder(), `models--${id.replace("/", "--")}`);
}

/** The folder of the model's main revision, if all of it is in the cache. */
export async function cachedSnapshot(id: string): Promise<string | undefined> {
  const reference = join(repositoryFolder(id), "refs", "main");
  if (!existsSync(reference)) return undefined;
  const folder = join(repositoryFolder(id), "snapshots", (await readFile(reference, "utf8")).trim());
  return (await missingFiles(folder)).length === 0 ? folder : undefined;
}

/** Whole or not. */
export async function cachedIds(): Promise<string[]> {
  const names = existsSync(cacheFolder()) ? await readdir(cacheFolder()) : [];
  return names.filter((name) => name.startsWith("models--")).map((name) => name.split("--").slice(1).join("/"));
}

/** The GGUF files that other tools have fetched from a repository. */
export async function cachedGgufs(id: string): Promise<string[]> {
  return (await filesUnder(join(repositoryFolder(id), "snapshots"), 3)).filter((path) => isModelFile(basename(path)));
}

/** How many bytes of a repository are in the cache, those of unfinished files included. */
export async function fetchedBytes(id: string): Promise<number> {
  const blobs = join(repositoryFolder(id), "blobs");
  const names = await readdir(blobs).catch(() => []);
  return sum(names.map((name) => statSync(join(blobs, name), { throwIfNoEntry: false })?.size ?? 0));
}
