import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { basename, join } from "node:path";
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

export function hubHome(): string {
  const { HF_HOME, XDG_CACHE_HOME } = process.env;
  return expandHome(HF_HOME || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "huggingface"));
}

export function cacheFolder(): string {
  return expandHome(process.env.HF_HUB_CACHE || join(hubHome(), "hub"));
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
