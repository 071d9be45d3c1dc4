import { createHash } from "node:crypto";
import type { Preamble } from "../request/preamble";
import { readBytes, type StoredTensor } from "./tensor";

export type Settings = Readonly<Record<string, unknown>>;

/** A model on disk, as data, and in the terms of transformers whatever its format. Nothing in it is ever run as code. */
export interface Checkpoint {
  readonly config: Settings;
  readonly generationConfig: Settings;
  readonly tokenizerConfig: Settings;
  /** The text of `tokenizer.json`. */
  readTokenizer(): string;
  /** The file that holds what transformers keeps under this name, for an error to point at. */
  pathOf(name: string): string;
  readonly tensors: ReadonlyMap<string, StoredTensor>;
  readonly preamble?: Preamble;
  /** What the user should know of how it was read. */
  readonly notes: readonly string[];
}

/**
 * Identifies the weights, whatever the model is called and however it is sharded: a copy in another folder matches,
 * and a fine-tune under the same name does not. A sample of every tensor is hashed, which takes milliseconds.
 */
export function fingerprint({ tensors }: Checkpoint): string {
  const hash = createHash("sha256");
  for (const [name, { file, offset, bytes, type, shape }] of [...tensors].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const length = Math.min(bytes, 4096);
    const sample = readBytes({ file, offset: offset + Math.floor((bytes - length) / 2), bytes: length });
    hash.update(JSON.stringify([name, type, shape])).update(sample);
  }
  return hash.digest("hex").slice(0, 16);
}
