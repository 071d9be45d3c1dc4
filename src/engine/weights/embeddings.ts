import { LRUCache } from "lru-cache";
import { ModelError } from "../../base/errors";
import { readValues, sliceRows, slices, type StoredTensor } from "../../checkpoints/tensor";
import type { TokenGradient } from "../../method/internals";

export interface GatedToken {
  readonly id: number;
  /** How far the token is moved to the mean: 1 neutralizes it. */
  readonly gate?: number;
}

const ELEMENTS_PER_READ = 2 ** 18;
const ROWS_KEPT = 4096;

function sideBySide(rows: readonly Float32Array[]): Float32Array {
  return rows.length === 1 ? rows[0] : Float32Array.from(rows.flatMap((row) => [...row]));
}

export function meanRow(tables: readonly StoredTensor[]): Float32Array {
  return sideBySide(tables.map(meanOf));
}

function meanOf(table: StoredTensor): Float32Array {
  const [vocabulary, width] = table.shape;
  const sums = new Float64Array(width);
  for (const slice of slices(table, ELEMENTS_PER_READ)) {
    const rows = readValues(slice);
    for (let offset = 0; offset < rows.length; offset += width) {
      for (let i = 0; i < width; i++) sums[i] += rows[offset + i];
    }
  }
  return Float32Array.from(sums, (sum) => sum / vocabulary);
}

/** The embedding table and the gate. Rows are read from disk as they are needed, so the table takes no memory. */
export class Embeddings {
  readonly vocabulary: number;
  readonly width: number;
  private readonly rows = new LRUCache<number, Float32Array>({
    max: ROWS_KEPT,
    memoMethod: (id): Float32Array => this.read(id),
  });

  constructor(
    private readonly tables: readonly StoredTensor[],
    private readonly mean: Float32Array,
  ) {
    [this.vocabulary, this.width] = [tables[0].shape[0], mean.length];
  }

  /** `[tokens, width]`: `e + α(ē − e)` for each. */
  lookUp(tokens: readonly GatedToken[]): Float32Array {
    const { mean, width } = this;
    const rows = new Float32Array(tokens.length * width);
    tokens.forEach(({ id, gate = 0 }, i) => {
      const row = gate === 1 ? mean : this.rows.memo(id);
      rows.set(gate === 0 || gate === 1 ? row : row.map((value, j) => value + gate * (mean[j] - value)), i * width);
    });
    return rows;
  }

  /** From the gradient by each token's embedding, `[tokens, width]`, to that by its gate. */
  alongGates(tokens: readonly GatedToken[], gradient: Float32Array): TokenGradient[] {
    const { mean, width } = this;
    return tokens.map(({ id }, i) => {
      const row = this.rows.memo(id);
      let [slope, steepness, distance] = [0, 0, 0];
      for (let j = 0; j < width; j++) {
        const [derivative, step] = [gradient[i * width + j], mean[j] - row[j]];
        slope += derivative * step;
        steepness += derivative ** 2;
        distance += step ** 2;
      }
      return { slope, reach: Math.sqrt(steepness * distance) };
    });
  }

  private read(id: number): Float32Array {
    if (this.tables.every(({ shape }) => id < shape[0]))
      return sideBySide(this.tables.map((table) => readValues(sliceRows(table, id, id + 1))));
    throw new ModelError(
      `The tokenizer gives token ${id}, but the model has only ${this.vocabulary}. ` +
        "Check that tokenizer.json belongs to these weights.",
    );
  }
}

/** The prompt's tokens, with the gates of a gating's at `gate`. */
export function gated(prompt: readonly number[], gating: readonly number[], gate = 1): GatedToken[] {
  const neutralized = new Set(gating);
  return prompt.map((id, i) => ({ id, gate: neutralized.has(i) ? gate : 0 }));
}
