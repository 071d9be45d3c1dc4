import { ModelError } from "../errors";
import type { Score } from "../method/language-model";
import type { Architecture } from "./architectures/architecture";
import { Cache } from "./cache";
import type { Embeddings } from "./embeddings";
import type { Tensor } from "./graph/graph";
import { extend, treeMask, type Row } from "./pack";
import type { Session } from "./runtime";

/** What rows can attend to, besides each other. */
export interface Context {
  readonly cache: Cache;
  /** `[variants, tokens, width]` from an encoder. The rows of a run divide evenly, in order, among the variants. */
  readonly encoded?: Tensor;
}

/** One variant's rows: a trunk, and every candidate as a branch from the trunk's last row. */
export interface Tree {
  readonly trunk: readonly Row[];
  readonly branches: readonly (readonly Row[])[];
}

export function tree(trunk: readonly Row[], candidates: readonly (readonly number[])[]): Tree {
  return {
    trunk,
    branches: candidates.map((ids) =>
      extend(
        trunk.at(-1),
        ids.map((id) => ({ id })),
      ),
    ),
  };
}

export function rowsOf({ trunk, branches }: Tree): Row[] {
  return [...trunk, ...branches.flat()];
}

/** Runs the graph of `buildDecoder` on packs of rows. */
export class Decoder {
  constructor(
    private readonly session: Session,
    private readonly embeddings: Embeddings,
    private readonly architecture: Architecture,
  ) {}

  emptyCache(): Cache {
    return new Cache(2 * this.architecture.layers, this.architecture.keyWidth);
  }

  /** Adds rows to the cache. */
  async prefill(context: Context, rows: readonly Row[]): Promise<void> {
    const last = rows.slice(-1);
    await this.run(context, { rows, read: last, scored: last, picks: [0], keep: true }, []);
  }

  /** Adds rows to the cache, and gives the log-probabilities of the token after each. */
  async advance(context: Context, rows: readonly Row[]): Promise<Float32Array[]> {
    const pack = { rows, read: rows, scored: rows, picks: [0], keep: true };
    const { distribution } = await this.run(context, pack, ["distribution"]);
    const { vocabulary } = this.embeddings;
    refuseNonFinite(distribution.subarray(0, 1));
    return rows.map((_, i) => distribution.subarray(i * vocabulary, (i + 1) * vocabulary));
  }

  /** Scores each branch of each tree, in one run. */
  async score(context: Context, trees: readonly Tree[]): Promise<Score[][]> {
    const read = trees.flatMap(({ trunk, branches }) => [...trunk.slice(-1), ...branches.flat()]);
    const targets = trees.flatMap(({ branches }) => branches.flat());
    const scored = [...new Set(targets.flatMap(({ parent }) => parent ?? []))];
    const [readAt, scoredAt, targetAt] = [read, scored, targets].map(indexer);
    const picks = targets.map(({ id, parent }) => scoredAt(parent) * this.embeddings.vocabulary + id);

    const pack = { rows: trees.flatMap(rowsOf), read, scored, picks, keep: false };
    const { picked, entropies, states } = await this.run(context, pack, ["picked", "entropies", "states"]);
    refuseNonFinite(picked);

    const size = states.length / read.length;
    const stateOf = (row: Row): Float32Array => states.subarray(readAt(row) * size, (readAt(row) + 1) * size);
    return trees.map(({ branches }) =>
      branches.map((branch) => ({
        logProbabilities: branch.map((row) => picked[targetAt(row)]),
        entropies: branch.map(({ parent }) => entropies[scoredAt(parent)]),
        lastState: stateOf(branch[branch.length - 1]).slice(),
        meanState: mean(branch.map(stateOf)),
      })),
    );
  }

  release(): Promise<void> {
    return this.session.release();
  }

  private async run(
    { cache, encoded }: Context,
    pack: { rows: readonly Row[]; read: readonly Row[]; scored: readonly Row[]; picks: number[]; keep: boolean },
    outputs: readonly string[],
  ): Promise<Record<string, Float32Array>> {
    const { rows, read, scored, picks, keep } = pack;
    const parents = new Set(rows.map(({ parent }) => parent));
    const cached = cache.rows.slice(0, cache.rows.findLastIndex((row) => parents.has(row)) + 1);
    const slots = Array.from({ length: cache.slotCount }, (_, slot) => slot);
    const present = keep ? slots.map((slot) => `present.${slot}`) : [];
    const integers = (values: readonly number[]): Tensor => ({ data: Int32Array.from(values), shape: [values.length] });

    const results = await this.session.run(
      {
        embeddings: { data: this.embeddings.lookUp(rows), shape: [rows.length, this.embeddings.width] },
        mask: { data: treeMask(cached, rows), shape: [rows.length, cached.length + rows.length] },
        read: integers(read.map(indexer(rows))),
        scored: integers(scored.map(indexer(read))),
        picks: integers(picks),
        ...(encoded && { encoded }),
        ...Object.fromEntries(slots.map((slot) => [`past.${slot}`, cache.view(slot, cached.length)])),
      },
      { queries: rows.map(({ position }) => position), keys: [...cached, ...rows].map(({ position }) => position) },
      [...outputs, ...present],
    );
    if (keep)
      cache.append(
        rows,
        present.map((name) => results[name]),
      );
    return results;
  }
}

function indexer(rows: readonly Row[]): (row: Row | undefined) => number {
  const indices = new Map<Row | undefined, number>(rows.map((row, index) => [row, index]));
  return (row) => indices.get(row) ?? -1;
}

function mean(vectors: readonly Float32Array[]): Float32Array {
  const sum = new Float32Array(vectors[0].length);
  for (const vector of vectors) for (let i = 0; i < sum.length; i++) sum[i] += vector[i] / vectors.length;
  return sum;
}

function refuseNonFinite(values: Float32Array): void {
  if (values.every(Number.isFinite)) return;
  throw new ModelError("The model's scores are not numbers, so its weights are damaged. Fetch or copy it again.");
}
