// @huggingface/gguf reads a file that is cut off, even inside its header, as if it were whole.
import { realpathSync, statSync } from "node:fs";
import { ModelError } from "../../base/errors";
import { damaged } from "../damaged";
import { ELEMENT_BYTES, isFloatType } from "../floats";
import { isQuantizedType, QUANTIZED } from "../quantized";
import { elementCount, type StoredTensor } from "../tensor";
import { Cursor } from "./cursor";

export interface Header {
  readonly metadata: Readonly<Record<string, unknown>>;
  /** The tensors keep GGUF's own names here. */
  readonly tensors: readonly StoredTensor[];
}

/** The index is GGML's number for the type. A dash marks a number that is no longer used. */
const TENSOR_TYPES = (
  "F32 F16 Q4_0 Q4_1 - - Q5_0 Q5_1 Q8_0 Q8_1 Q2_K Q3_K Q4_K Q5_K Q6_K Q8_K IQ2_XXS IQ2_XS IQ3_XXS IQ1_S IQ4_NL " +
  "IQ3_S IQ2_S IQ4_XS I8 I16 I32 I64 F64 IQ1_M BF16 - - - TQ1_0 TQ2_0 - - - MXFP4 NVFP4 Q1_0"
).split(" ");

const [STRING, ARRAY] = [8, 9];
const SCALARS: Readonly<Record<number, [bytes: number, read: (buffer: Buffer, at: number) => number | boolean]>> = {
  0: [1, (b, at) => b.readUInt8(at)],
  1: [1, (b, at) => b.readInt8(at)],
  2: [2, (b, at) => b.readUInt16LE(at)],
  3: [2, (b, at) => b.readInt16LE(at)],
  4: [4, (b, at) => b.readUInt32LE(at)],
  5: [4, (b, at) => b.readInt32LE(at)],
  6: [4, (b, at) => b.readFloatLE(at)],
  7: [1, (b, at) => b[at] !== 0],
  10: [8, (b, at) => Number(b.readBigUInt64LE(at))],
  11: [8, (b, at) => Number(b.readBigInt64LE(at))],
  12: [8, (b, at) => b.readDoubleLE(at)],
};

/** Far beyond any real model, and small enough to refuse at once. */
const MAX_ENTRIES = 2 ** 16;
const MAX_ARRAY_LENGTH = 2 ** 22;
const MAX_AXES = 4;

/** Reads one GGUF file's header, and checks that the file holds every tensor whole. */
export function readHeader(path: string): Header {
  const file = realpathSync(path);
  const cursor = new Cursor(file, statSync(file).size);
  requireGguf(cursor, path);
  const tensorCount = bounded(cursor, "tensors", MAX_ENTRIES);
  const entries = Array.from({ length: bounded(cursor, "metadata entries", MAX_ENTRIES) }, () => {
    const key = cursor.string();
    return [key, readValue(cursor, cursor.uint32())] as const;
  });
  const metadata = Object.fromEntries(entries);
  const listed = Array.from({ length: tensorCount }, () => readTensor(cursor));

  const alignment = Number(metadata["general.alignment"] ?? 32);
  if (!Number.isInteger(Math.log2(alignment)) || alignment < 1) throw damaged(path, "its alignment is no power of two");
  const dataStart = Math.ceil(cursor.position / alignment) * alignment;
  const tensors = listed.map((tensor) => ({ ...tensor, offset: dataStart + tensor.offset }));
  const cut = tensors.find(({ offset, bytes }) => offset + bytes > cursor.size);
  if (cut) throw damaged(path, `it ends after ${cursor.size} bytes, before the tensor ${cut.name} does`);
  return { metadata, tensors };
}

function requireGguf(cursor: Cursor, path: string): void {
  cursor.take(Math.min(4, cursor.size));
  if (cursor.buffer.toString("latin1", 0, 4) !== "GGUF") {
    throw new ModelError(
      `${path} is not a GGUF file: it does not begin with the magic number "GGUF". ` +
        "Give a whole .gguf file, or the folder that holds config.json and the safetensors.",
    );
  }
  const version = cursor.uint32();
  if (version === 2 || version === 3) return;
  const kind = version % 2 ** 16 === 0 && version > 0 ? "big-endian GGUF" : `GGUF version ${version}`;
  throw new ModelError(`${path} is ${kind}, and Culprit reads versions 2 and 3, little-endian. Choose another file.`);
}

function bounded(cursor: Cursor, things: string, limit: number): number {
  const count = cursor.count(things, 1);
  if (count > limit) throw damaged(cursor.file, `its header announces ${count} ${things}, and ${limit} is the limit`);
  return count;
}

function readValue(cursor: Cursor, type: number, inArray = false): unknown {
  if (type === STRING) return cursor.string();
  if (type === ARRAY && !inArray) {
    const itemType = cursor.uint32();
    return Array.from({ length: bounded(cursor, "list items", MAX_ARRAY_LENGTH) }, () =>
      readValue(cursor, itemType, true),
    );
  }
  if (!(type in SCALARS)) throw damaged(cursor.file, `its header has a value of the unknown type ${type}`);
  const [bytes, read] = SCALARS[type];
  const at = cursor.take(bytes);
  return read(cursor.buffer, at);
}

function readTensor(cursor: Cursor): StoredTensor {
  const { file } = cursor;
  const name = cursor.string();
  const axes = cursor.uint32();
  if (axes < 1 || axes > MAX_AXES) throw damaged(file, `the tensor ${name} has ${axes} axes`);
  // GGML lists the fastest axis first.
  const shape = Array.from({ length: axes }, () => cursor.uint64()).reverse();
  const number = cursor.uint32();
  const type = TENSOR_TYPES.at(number)?.replace("-", "") || `type ${number}`;

  if (!isFloatType(type) && !isQuantizedType(type)) {
    throw new ModelError(
      `${file} stores the tensor ${name} as ${type}, which Culprit does not read. Choose a file whose tensors are ` +
        `${[...Object.keys(ELEMENT_BYTES), ...Object.keys(QUANTIZED)].join(", ")}; Q4_K_M and Q8_0 files are.`,
    );
  }
  const block = isFloatType(type) ? { elements: 1, bytes: ELEMENT_BYTES[type] } : QUANTIZED[type];
  if (shape[axes - 1] % block.elements !== 0) throw damaged(file, `the rows of ${name} are not whole ${type} blocks`);
  const bytes = (elementCount(shape) / block.elements) * block.bytes;
  return { name, file, offset: cursor.uint64(), bytes, type, shape };
}
