import { closeSync, openSync, readSync } from "node:fs";
import { sliceRows, toFloat32, type FloatType, type StoredTensor } from "../checkpoints/safetensors";
import { ModelError } from "../errors";

export interface GatedToken {
  readonly id: number;
  readonly neutralized?: boolean;
}

const ROWS_PER_READ = 1024;
const ROWS_KEPT = 4096;

/** The embedding table and the gate. Rows are read from disk as they are needed, so the table takes no memory. */
export class Embeddings {
  readonly vocabulary: number;
  readonly width: number;
  private readonly descriptor: number;
  private readonly mean: Float32Array;
  private readonly recent = new Map<number, Float32Array>();

  constructor(private readonly table: StoredTensor) {
    [this.vocabulary, this.width] = table.shape;
    this.descriptor = openSync(table.file, "r");
    const sums = new Float64Array(this.width);
    for (let start = 0; start < this.vocabulary; start += ROWS_PER_READ) {
      const rows = this.read(start, Math.min(start + ROWS_PER_READ, this.vocabulary));
      for (let offset = 0; offset < rows.length; offset += sums.length) {
        for (let i = 0; i < sums.length; i++) sums[i] += rows[offset + i];
      }
    }
    this.mean = Float32Array.from(sums, (sum) => sum / this.vocabulary);
  }

  /** `[tokens, width]`, with the mean of all rows in place of each neutralized token. */
  lookUp(tokens: readonly GatedToken[]): Float32Array {
    const rows = new Float32Array(tokens.length * this.width);
    tokens.forEach(({ id, neutralized }, i) => rows.set(neutralized ? this.mean : this.row(id), i * this.width));
    return rows;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private row(id: number): Float32Array {
    if (id >= this.vocabulary) {
      throw new ModelError(
        `The tokenizer gives token ${id}, but the model has only ${this.vocabulary}. ` +
          "Check that tokenizer.json belongs to these weights.",
      );
    }
    if (this.recent.size >= ROWS_KEPT) this.recent.clear();
    const row = this.recent.get(id) ?? this.read(id, id + 1);
    this.recent.set(id, row);
    return row;
  }

  private read(start: number, end: number): Float32Array {
    const { offset, bytes, type } = sliceRows(this.table, start, end);
    const buffer = new ArrayBuffer(bytes);
    readSync(this.descriptor, new Uint8Array(buffer), 0, bytes, offset);
    return toFloat32(buffer, type as FloatType);
  }
}
