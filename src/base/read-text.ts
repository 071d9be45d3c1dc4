import { createReadStream } from "node:fs";
import iconv from "iconv-lite";
import { encodingOf, knownEncoding, type Bytes } from "./encoding";
import { codeOf, InputError } from "./errors";
import { formatBytes } from "./figures";

/** Far more than any model's context. Case files are streamed, and have no such limit. */
const MAX_BYTES = 16e6;

export async function* fileBytes(path: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path) as AsyncIterable<Buffer>;
  } catch (error) {
    const causes: Record<string, string> = {
      ENOENT: "does not exist. Check the path",
      EISDIR: "is a folder. Give a file",
      EACCES: "may not be read. Check its permissions",
    };
    const cause = causes[codeOf(error) ?? ""];
    throw cause ? new InputError(`${path} ${cause}.`) : error;
  }
}

/** The text, without a byte-order mark. */
export async function* decode(chunks: Bytes, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding);
  for await (const chunk of chunks) yield decoder.write(Buffer.from(chunk));
  yield decoder.end() ?? "";
}

export async function decodeWhole(
  source: Bytes,
  name: string,
  given?: string,
): Promise<{ text: string; encoding: string }> {
  return decodeBytes(await wholeBytes(source, name), name, given);
}

export async function wholeBytes(source: Bytes, name: string): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of source) {
    if ((size += chunk.length) > MAX_BYTES) {
      throw new InputError(`${name} is larger than ${formatBytes(MAX_BYTES)}. Give a smaller file.`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function decodeBytes(bytes: Buffer, name: string, given?: string): { text: string; encoding: string } {
  const encoding = given ? knownEncoding(given) : encodingOf(bytes, name);
  return { text: iconv.decode(bytes, encoding), encoding };
}

export async function readText(path: string): Promise<string> {
  return (await decodeWhole(fileBytes(path), path)).text;
}
