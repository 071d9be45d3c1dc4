import { open, realpath } from "node:fs/promises";
import { z } from "zod";
import { parseJson } from "../base/parse";
import { damaged } from "./damaged";
import { ELEMENT_BYTES, isFloatType } from "./floats";
import { elementCount, type StoredTensor } from "./tensor";

/** The format's own limit. */
const MAX_HEADER_BYTES = 100_000_000;

const count = z.number().int().nonnegative();
const Header = z
  .object({ __metadata__: z.unknown().optional() })
  .catchall(z.object({ dtype: z.string(), shape: z.array(count), data_offsets: z.tuple([count, count]) }));

/** Reads a file's table of tensors, and checks that the file holds every one of them whole. */
export async function readTensorTable(path: string): Promise<Map<string, StoredTensor>> {
  const file = await realpath(path);
  const handle = await open(file);
  try {
    const { size } = await handle.stat();
    const { buffer: prefix } = await handle.read(Buffer.alloc(8), 0, 8, 0);
    if (prefix.toString("latin1") === "version ") {
      throw damaged(path, "it is a Git LFS pointer, which `git lfs pull` replaces with the weights");
    }
    const headerBytes = Number(prefix.readBigUInt64LE());
    const dataStart = 8 + headerBytes;
    if (headerBytes > MAX_HEADER_BYTES || dataStart > size) throw damaged(path, "it has no safetensors header");

    const { buffer } = await handle.read(Buffer.alloc(headerBytes), 0, headerBytes, 8);
    const header = parseJson(Header, buffer.toString(), (problem) => damaged(path, `in its header, ${problem}`));
    const tensors = new Map<string, StoredTensor>();
    for (const name of Object.keys(header).filter((key) => key !== "__metadata__")) {
      const {
        dtype: type,
        shape,
        data_offsets: [start, end],
      } = header[name];
      if (dataStart + end > size) throw damaged(path, `it ends after ${size} bytes, before the tensor ${name} does`);
      if (isFloatType(type) && end - start !== elementCount(shape) * ELEMENT_BYTES[type]) {
        throw damaged(path, `the tensor ${name} does not have the size of its shape`);
      }
      tensors.set(name, { name, file, offset: dataStart + start, bytes: end - start, type, shape });
    }
    return tensors;
  } finally {
    await handle.close();
  }
}

/** The bytes before the data of a file that holds these tensors in order. The data begins on a 64-byte boundary. */
export function headerFor(tensors: readonly Omit<StoredTensor, "file" | "offset">[]): Buffer {
  let end = 0;
  const entries = tensors.map(
    ({ name, type, shape, bytes }) => [name, { dtype: type, shape, data_offsets: [end, (end += bytes)] }] as const,
  );
  const json = Buffer.from(JSON.stringify(Object.fromEntries(entries)));
  const header = Buffer.alloc(Math.ceil((8 + json.length) / 64) * 64, " ");
  header.writeBigUInt64LE(BigInt(header.length - 8));
  json.copy(header, 8);
  return header;
}
