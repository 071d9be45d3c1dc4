import { open } from "node:fs/promises";
import type { CandidateStates, Measurements } from "../../method/measurements";

/** A case's raw measurements, with what training needs to know of the case. */
export interface MeasuredCase {
  readonly index: number;
  readonly source: string;
  readonly group: string;
  readonly correct: boolean | null;
  readonly measurements: Measurements;
}

type Header = Omit<MeasuredCase, "measurements"> & { readonly measurements: Omit<Measurements, "states"> };

const STATE_FIELDS = ["last", "mean", "displacement"] as const;
const LENGTHS_BYTES = 8;

/** Two little-endian 32-bit lengths, then that many bytes of JSON, then that many bytes of float32 states. */
export function encodeRecord({ measurements: { states, ...scalars }, ...rest }: MeasuredCase): Buffer {
  const header = Buffer.from(JSON.stringify({ ...rest, measurements: scalars } satisfies Header));
  const vectors = states.flatMap((candidate) => STATE_FIELDS.map((field) => candidate[field]));
  const floats = Buffer.concat(vectors.map((v) => new Uint8Array(v.buffer, v.byteOffset, v.byteLength)));
  const lengths = Buffer.alloc(LENGTHS_BYTES);
  lengths.writeUInt32LE(header.length, 0);
  lengths.writeUInt32LE(floats.length, 4);
  return Buffer.concat([lengths, header, floats]);
}

export function decodeRecord(record: Buffer): MeasuredCase {
  const headerEnd = LENGTHS_BYTES + record.readUInt32LE(0);
  const header = JSON.parse(record.toString("utf8", LENGTHS_BYTES, headerEnd)) as Header;
  const floats = new Float32Array(new Uint8Array(record.subarray(headerEnd)).buffer);
  const { candidates } = header.measurements.stages[0];
  const size = floats.length / (candidates.length * STATE_FIELDS.length);
  const states = candidates.map((_, c): CandidateStates => {
    const [last, mean, displacement] = STATE_FIELDS.map((_, f) => {
      const start = (c * STATE_FIELDS.length + f) * size;
      return floats.subarray(start, start + size);
    });
    return { last, mean, displacement };
  });
  return { ...header, measurements: { ...header.measurements, states } };
}

/** The file's whole records, still encoded. A torn last one is left out. */
export async function* readRecords(path: string): AsyncGenerator<Buffer> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    for (let offset = 0; offset + LENGTHS_BYTES <= size;) {
      const { buffer: lengths } = await handle.read(Buffer.alloc(LENGTHS_BYTES), 0, LENGTHS_BYTES, offset);
      const bytes = LENGTHS_BYTES + lengths.readUInt32LE(0) + lengths.readUInt32LE(4);
      if (offset + bytes > size) return;
      yield (await handle.read(Buffer.allocUnsafe(bytes), 0, bytes, offset)).buffer;
      offset += bytes;
    }
  } finally {
    await handle.close();
  }
}
