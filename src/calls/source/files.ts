import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { unlessInput } from "../../base/errors";
import { decodeBytes } from "../../base/read-text";
import { MAX_FILE_BYTES } from "../../prompts/find";
import { filesUnder } from "../../prompts/workspace/walk";

export interface SourceFile {
  readonly path: string;
  readonly text: string;
  /** Set for a test or a file of data, which may hold a copy of what the program builds elsewhere. */
  readonly mayBeCopy: boolean;
}

/** A folder that is no project, such as a home folder, is not read to its end. */
export const MOST_FILES = 50_000;
/** Records of earlier runs, which repeat a prompt and are never its source, and files that hold no text. */
const NEVER_SOURCE =
  /(?:\.(?:jsonl|ndjson|log|eval|snap|map|lock|pyc|png|jpe?g|gif|webp|ico|pdf|zip|gz|woff2?|ttf|so|dll|exe)|culprit\.examples\.yaml)$/i;

export async function sourceFilesUnder(root: string): Promise<{ paths: string[]; isWhole: boolean }> {
  const paths: string[] = [];
  for await (const path of filesUnder(root, (name) => !NEVER_SOURCE.test(name)))
    if (paths.push(path) >= MOST_FILES) return { paths, isWhole: false };
  return { paths, isWhole: true };
}

/** Reads file after file into one buffer, as UTF-8. Each result is valid until the next read. */
export function fileReader(): (path: string) => Buffer | undefined {
  const space = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  return (path) => {
    let bytes: Buffer;
    try {
      const descriptor = openSync(path, "r");
      try {
        bytes = space.subarray(0, readSync(descriptor, space));
      } finally {
        closeSync(descriptor);
      }
    } catch {
      return undefined;
    }
    if (bytes.length > MAX_FILE_BYTES) return undefined;
    try {
      return isUtf8(bytes) && bytes[1] !== 0 ? bytes : Buffer.from(decodeBytes(bytes, path).text);
    } catch (error) {
      return unlessInput(error);
    }
  };
}
