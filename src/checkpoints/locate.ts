import { stat } from "node:fs/promises";
import { InputError } from "../errors";
import { expandHome } from "./home";
import { cachedSnapshot, isHubId } from "./hub-cache";

/** The folder of a model that is on disk; nothing for a hub id that has yet to be fetched. Needs no network. */
export async function locate(name: string): Promise<string | undefined> {
  const path = expandHome(name);
  const found = await stat(path).catch(() => undefined);
  if (found?.isDirectory()) return path;
  if (found)
    throw new InputError(`The model ${name} is a file. Give the folder that holds config.json and the safetensors.`);
  if (isHubId(name)) return cachedSnapshot(name);
  throw new InputError(`The model "${name}" is neither a folder nor a hub id such as google/flan-t5-base.`);
}
