import { existsSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { ModelError } from "../base/errors";
import { parseJson } from "../base/parse";
import type { Checkpoint, Settings } from "./checkpoint";
import { damaged } from "./damaged";
import { readTensorTable } from "./safetensors";

export const WEIGHTS = "model.safetensors";
export const SHARD_INDEX = "model.safetensors.index.json";
export const REQUIRED_FILES = ["config.json", "tokenizer.json"];
export const OPTIONAL_FILES = [
  "tokenizer_config.json",
  "special_tokens_map.json",
  "generation_config.json",
  "chat_template.jinja",
];

const SettingsFile = z.record(z.string(), z.unknown());
const ShardIndex = z.object({
  weight_map: z.record(z.string(), z.string().regex(/^[^/\\]+\.safetensors$/, "not a file beside the index")),
});

/** A folder as transformers saves it. */
export async function readFolder(folder: string): Promise<Checkpoint> {
  const missing = await missingFiles(folder);
  if (missing.length > 0) {
    throw new ModelError(
      `The checkpoint in ${folder} is incomplete: it lacks ${missing.join(", ")}. ` +
        "Fetch or copy it again; Culprit reads models that transformers saved as safetensors, and GGUF files.",
    );
  }
  const tables = await Promise.all((await weightFiles(folder)).map((name) => readTensorTable(join(folder, name))));
  const templateFile = join(folder, "chat_template.jinja");
  return {
    config: await readSettings(folder, "config.json"),
    generationConfig: await readSettings(folder, "generation_config.json"),
    tokenizerConfig: {
      ...(await readSettings(folder, "special_tokens_map.json")),
      ...(await readSettings(folder, "tokenizer_config.json")),
      ...(existsSync(templateFile) && { chat_template: await readFile(templateFile, "utf8") }),
    },
    readTokenizer: () => readFileSync(join(folder, "tokenizer.json"), "utf8"),
    pathOf: (name) => join(folder, name),
    tensors: new Map(tables.flatMap((table) => [...table])),
    notes: [],
  };
}

export async function missingFiles(folder: string): Promise<string[]> {
  return [...REQUIRED_FILES, ...(await weightFiles(folder))].filter((name) => !existsSync(join(folder, name)));
}

async function weightFiles(folder: string): Promise<string[]> {
  const path = join(folder, SHARD_INDEX);
  if (existsSync(join(folder, WEIGHTS)) || !existsSync(path)) return [WEIGHTS];
  const index = parseJson(ShardIndex, await readFile(path, "utf8"), (problem) => damaged(path, problem));
  return [...new Set(Object.values(index.weight_map))];
}

/** An absent file has no settings. */
export async function readSettings(folder: string, name: string): Promise<Settings> {
  const path = join(folder, name);
  if (!existsSync(path)) return {};
  return parseJson(SettingsFile, await readFile(path, "utf8"), (problem) => damaged(path, problem));
}
