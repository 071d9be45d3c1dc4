import { buffer } from "node:stream/consumers";
import { inflateRawSync } from "node:zlib";
import { decompress } from "fzstd";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { fieldsOf, type Fields } from "../../base/data";
import { InputError, messageOf } from "../../base/errors";
import { isTooDeep, TOO_DEEP } from "./json";

const [DEFLATE, ZSTANDARD] = [8, 93];
const MOST_BYTES = 256e6;

/** The samples of an Inspect `.eval` file, which is a zip archive. */
export async function* samplesOfArchive(path: string): AsyncGenerator<Fields> {
  try {
    const zip = await yauzl.openPromise(path);
    for await (const entry of zip.eachEntry())
      if (/^samples\/.*\.json$/.test(entry.fileName)) yield await sampleAt(zip, entry);
  } catch (error) {
    throw new InputError(`${path} is cut off or damaged (${messageOf(error)}).`);
  }
}

async function sampleAt(zip: ZipFile, entry: Entry): Promise<Fields> {
  const { fileName, compressionMethod: method, uncompressedSize: size } = entry;
  if (size > MOST_BYTES) throw new Error(`${fileName} is larger than ${MOST_BYTES / 1e6} MB`);
  const stored = await buffer(await zip.openReadStreamPromise(entry, { decodeFileData: false }));
  const inflated = method === DEFLATE ? inflateRawSync(stored, { maxOutputLength: MOST_BYTES }) : stored;
  const bytes = method === ZSTANDARD ? decompress(stored) : inflated;
  const sample: unknown = JSON.parse(Buffer.from(bytes).toString());
  if (isTooDeep(sample)) throw new Error(`${fileName} ${TOO_DEEP}`);
  return fieldsOf(sample);
}
