import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { ModelError } from "../errors";
import { parseJson } from "../parse";
import { damaged } from "./damaged";
import { readTensorTable, type StoredTensor } from "./safetensors";

export const WEIGHTS = "model.safetensors";
export const SHARD_INDEX = "model.safetensors.index.json";
export const REQUIRED_FILES = ["config.json", "tokenizer.json"];
export const OPTIONAL_FILES = [
  "tokenizer_config.json",
  "special_tokens_map.json",
  "generation_config.json",
  "chat_template.jinja",
];

export type Settings = Readonly<Record<string, unknown>>;

/** A model on disk, as data. Nothing in it is ever run as code. */
export interface Checkpoint {
  readonly folder: string;
  readonly config: Settings;
  readonly generationConfig: Settings;
  readonly tokenizerConfig: Settings;
  /** The text of `tokenizer.json`. */
  readonly tokenizer: string;
  readonly tensors: ReadonlyMap<string, StoredTensor>;
}

const SettingsFile = z.record(z.string(), z.unknown());
const ShardIndex = z.object({
  weight_map: z.record(z.string(), z.string().regex(/^[^/\\]+\.safetensors$/, "not a file beside the index")),
});

export async function readCheckpoint(folder: string): Promise<Checkpoint> {
  const missing = await missingFiles(folder);
  if (missing.length > 0) {
    throw new ModelError(
      `The checkpoint in ${folder} is incomplete: it lacks ${missing.join(", ")}. ` +
        "Fetch or copy it again; Culprit reads models that transformers saved as safetensors.",
    );
  }
  const tables = await Promise.all((await weightFiles(folder)).map((name) => readTensorTable(join(folder, name))));
  const templateFile = join(folder, "chat_template.jinja");
  return {
    folder,
    config: await readSettings(folder, "config.json"),
    generationConfig: await readSettings(folder, "generation_config.json"),
    tokenizerConfig: {
      ...(await readSettings(folder, "special_tokens_map.json")),
      ...(await readSettings(folder, "tokenizer_config.json")),
      ...(existsSync(templateFile) && { chat_template: await readFile(templateFile, "utf8") }),
    },
    tokenizer: await readFile(join(folder, "tokenizer.json"), "utf8"),
    tensors: new Map(tables.flatMap((table) => [...table])),
  };
}

export async function missingFiles(folder: string): Promise<string[]> {
  return [...REQUIRED_FILES, ...(await weightFiles(folder))].filter((name) => !existsSync(join(folder, name)));
}

export async function weightFiles(folder: string): Promise<string[]> {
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

/**
 * Identifies the weights, whatever the model is called and however it is sharded: a copy in another folder matches,
 * and a fine-tune under the same name does not. A sample of every tensor is hashed, which takes milliseconds.
 */
export function fingerprint({ tensors }: Checkpoint): string {
  const hash = createHash("sha256");
  for (const [name, { file, offset, bytes, type, shape }] of [...tensors].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const sample = Buffer.alloc(Math.min(bytes, 4096));
    const descriptor = openSync(file, "r");
    try {
      readSync(descriptor, sample, 0, sample.length, offset + Math.floor((bytes - sample.length) / 2));
    } finally {
      closeSync(descriptor);
    }
    hash.update(JSON.stringify([name, type, shape])).update(sample);
  }
  return hash.digest("hex").slice(0, 16);
}
