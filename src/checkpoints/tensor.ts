import { closeSync, openSync, readSync } from "node:fs";
import { damaged } from "./damaged";
import { isFloatType, widen } from "./floats";
import { dequantize, isQuantizedType, unpack } from "./quantized";

/** Where a tensor lies on disk. The runtime reads weights in place, so JavaScript never holds a whole model. */
export interface StoredTensor {
  /** The name that transformers gives it. */
  readonly name: string;
  /** Its path has symbolic links resolved, because the runtime refuses to follow them. */
  readonly file: string;
  readonly offset: number;
  readonly bytes: number;
  readonly type: string;
  readonly shape: readonly number[];
}

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

export function isReadable({ type }: StoredTensor): boolean {
  return isFloatType(type) || isQuantizedType(type);
}

/** Rows `[start, end)` of a matrix, as a tensor of their own. */
export function sliceRows(matrix: StoredTensor, start: number, end: number): StoredTensor {
  const [rows, ...rest] = matrix.shape;
  if (start === 0 && end === rows) return matrix;
  const rowBytes = matrix.bytes / rows;
  return {
    ...matrix,
    name: `${matrix.name}[${start}:${end}]`,
    offset: matrix.offset + start * rowBytes,
    bytes: (end - start) * rowBytes,
    shape: [end - start, ...rest],
  };
}

/** Whole rows at a time, and about `elements` in each slice. */
export function slices(tensor: StoredTensor, elements: number): StoredTensor[] {
  const [rows, ...rest] = tensor.shape;
  const step = Math.max(1, Math.floor(elements / elementCount(rest)));
  return Array.from({ length: Math.ceil(rows / step) }, (_, i) =>
    sliceRows(tensor, i * step, Math.min(rows, (i + 1) * step)),
  );
}

export function readBytes({ file, offset, bytes }: Pick<StoredTensor, "file" | "offset" | "bytes">): Uint8Array {
  const buffer = new Uint8Array(bytes);
  const descriptor = openSync(file, "r");
  try {
    if (readSync(descriptor, buffer, 0, bytes, offset) < bytes)
      throw damaged(file, "it has shrunk since it was opened");
  } finally {
    closeSync(descriptor);
  }
  return buffer;
}

export function readValues(tensor: StoredTensor): Float32Array {
  const { name, type } = tensor;
  if (isFloatType(type)) return widen(readBytes(tensor), type);
  if (isQuantizedType(type)) return dequantize(unpack(readBytes(tensor), type));
  throw new Error(`${name} is stored as ${type}`);
}
