import { open, realpath } from "node:fs/promises";
import { z } from "zod";
import { parseJson } from "../parse";
import { damaged } from "./damaged";

export const ELEMENT_BYTES = { F32: 4, F16: 2, BF16: 2 } as const;
export type FloatType = keyof typeof ELEMENT_BYTES;

/** Where a tensor lies on disk. Weights are never copied through JavaScript: the runtime reads them in place. */
export interface StoredTensor {
  /** With symbolic links resolved, because the runtime refuses to follow them. */
  readonly file: string;
  readonly offset: number;
  readonly bytes: number;
  readonly type: string;
  readonly shape: readonly number[];
}

/** The format's own limit. */
const MAX_HEADER_BYTES = 100_000_000;

const count = z.number().int().nonnegative();
const Header = z
  .object({ __metadata__: z.unknown().optional() })
  .catchall(z.object({ dtype: z.string(), shape: z.array(count), data_offsets: z.tuple([count, count]) }));

export function isFloatType(type: string): type is FloatType {
  return Object.hasOwn(ELEMENT_BYTES, type);
}

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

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
      tensors.set(name, { file, offset: dataStart + start, bytes: end - start, type, shape });
    }
    return tensors;
  } finally {
    await handle.close();
  }
}

/** Rows `[start, end)` of a matrix, as a tensor of their own. */
export function sliceRows(matrix: StoredTensor, start: number, end: number): StoredTensor {
  const [rows, width] = matrix.shape;
  const rowBytes = matrix.bytes / rows;
  return {
    ...matrix,
    offset: matrix.offset + start * rowBytes,
    bytes: (end - start) * rowBytes,
    shape: [end - start, width],
  };
}

/** Widens stored values to 32 bits. */
export function toFloat32(bytes: ArrayBuffer, type: FloatType): Float32Array {
  if (type === "F32") return new Float32Array(bytes);
  const halves = new Uint16Array(bytes);
  if (type === "BF16") return new Float32Array(new Uint32Array(halves).map((half) => half << 16).buffer);
  halfValues ??= Float32Array.from({ length: 2 ** 16 }, (_, half) => halfValue(half));
  const floats = new Float32Array(halves.length);
  for (let i = 0; i < halves.length; i++) floats[i] = halfValues[halves[i]];
  return floats;
}

let halfValues: Float32Array | undefined;

/** By arithmetic. The usual bit trick passes through denormals, which the runtime has this thread treat as zero. */
function halfValue(half: number): number {
  const [sign, exponent, fraction] = [half & 0x8000 ? -1 : 1, (half >> 10) & 0x1f, (half & 0x3ff) / 1024];
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}
