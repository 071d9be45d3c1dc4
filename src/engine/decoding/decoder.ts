import type { ScoreWithStates } from "../../method/internals";
import type { ScoredTokens } from "../../method/scorer";
import type { Architecture } from "../architectures/architecture";
import { integers, type Tensor } from "../graph/graph";
import type { Limits } from "../runtime/limits";
import { RunFailure, type HeldTensor, type Session } from "../runtime/session";
import type { Embeddings } from "../weights/embeddings";
import { DeviceKvCache, HostKvCache, type KvCache } from "./kv-cache";
import { extend, packs, positionsOf, treeMask, type Row } from "./pack";

/** What the runners of a model's graphs share. */
export interface EngineParts {
  readonly architecture: Architecture;
  readonly embeddings: Embeddings;
  readonly limits: Limits;
  /** Whether tensors stay on the device between runs. */
  readonly held: boolean;
}

/** What rows can attend to, besides each other. */
export interface Context {
  readonly cache: KvCache;
  readonly isLong?: boolean;
  /** `[variants, tokens, width]` from an encoder. The rows of a run divide evenly, in order, among the variants. */
  readonly encoded?: Tensor | HeldTensor;
}

/** One variant's rows: a trunk, and the candidates that grow from its last row. Those that begin alike share rows. */
export interface Tree {
  readonly trunk: readonly Row[];
  readonly candidateRows: readonly Row[];
  /** Per candidate, the rows of its scored tokens. */
  readonly branches: readonly (readonly Row[])[];
}

export function tree(trunk: readonly Row[], candidates: readonly ScoredTokens[]): Tree {
  const children = new Map<Row | undefined, Row[]>();
  const candidateRows: Row[] = [];
  function child(parent: Row | undefined, id: number): Row {
    const siblings = children.get(parent) ?? [];
    const known = siblings.find((row) => row.id === id);
    if (known) return known;
    const [row] = extend(parent, [{ id }]);
    children.set(parent, [...siblings, row]);
    candidateRows.push(row);
    return row;
  }
  const branches = candidates.map(({ ids, from = 0 }) => {
    let row = trunk.at(-1);
    return ids.map((id) => (row = child(row, id))).slice(from);
  });
  return { trunk, candidateRows, branches };
}

export function rowsOf({ trunk, candidateRows }: Tree): Row[] {
  return [...trunk, ...candidateRows];
}

/** One run's rows, and what is wanted of them. `buildDecoder` describes the lists. */
interface Pack {
  readonly rows: readonly Row[];
  readonly read: readonly Row[];
  readonly scored: readonly Row[];
  readonly picks?: readonly number[];
  readonly shown?: readonly Row[];
  /** Whether the rows join the cache. */
  readonly keep?: boolean;
}

/** Runs the graph of `buildDecoder` on packs of rows. */
export class Decoder {
  constructor(
    private readonly session: Session,
    readonly parts: EngineParts,
    private readonly slotWidths: readonly number[],
  ) {}

  emptyCache(): KvCache {
    return new (this.parts.held ? DeviceKvCache : HostKvCache)(this.slotWidths);
  }

  /** The rows that a pack may have where each attends to about `keys` others. */
  packRows(keys: number): number {
    const { limits, architecture } = this.parts;
    return limits.packRows(architecture.heads * (keys + limits.packRows(1)));
  }

  /** Adds rows to the cache. */
  async prefill(context: Context, rows: readonly Row[]): Promise<void> {
    const last = rows.slice(-1);
    await this.run(context, { rows, read: last, scored: last, keep: true }, []);
  }

  /** Adds rows to the cache, and gives the log-probabilities of the token after each. */
  async advance(context: Context, rows: readonly Row[]): Promise<Float32Array[]> {
    const pack = { rows, read: rows, scored: rows, shown: rows, keep: true };
    const { distribution } = await this.run(context, pack, ["distribution"]);
    const { vocabulary } = this.parts.embeddings;
    refuseNonFinite(distribution.subarray(0, 1));
    return rows.map((_, i) => distribution.subarray(i * vocabulary, (i + 1) * vocabulary));
  }

  /** Scores each branch of each tree. That takes one run, unless the logits of all their rows would be too large. */
  async score(context: Context, trees: readonly Tree[]): Promise<ScoreWithStates[][]> {
    const {
      embeddings: { vocabulary },
      limits,
    } = this.parts;
    const rows = trees.flatMap(rowsOf);
    const targets = [...new Set(trees.flatMap(({ branches }) => branches.flat()))];
    const parents = [...new Set(targets.flatMap(({ parent }) => parent ?? []))];
    const needed = new Set([...parents, ...targets]);
    const read = rows.filter((row) => needed.has(row));

    const measured = new Map<Row, { logProbability: number; entropy: number }>();
    let states: Float32Array = new Float32Array(0);
    for (const scored of packs(parents, () => 1, limits.tensorRows(vocabulary))) {
      const scoredAt = indexer(scored);
      const picked = targets.filter(({ parent }) => scoredAt(parent) >= 0);
      const picks = picked.map(({ id, parent }) => scoredAt(parent) * vocabulary + id);
      const results = await this.run(context, { rows, read, scored, picks }, ["picked", "entropies", "states"]);
      refuseNonFinite(results.picked);
      picked.forEach((row, i) =>
        measured.set(row, { logProbability: results.picked[i], entropy: results.entropies[scoredAt(row.parent)] }),
      );
      states = results.states;
    }

    const [readAt, size] = [indexer(read), states.length / read.length];
    const stateOf = (row: Row): Float32Array => states.subarray(readAt(row) * size, (readAt(row) + 1) * size);
    return trees.map(({ branches }) =>
      branches.map((branch) => ({
        logProbabilities: branch.map((row) => measured.get(row)?.logProbability ?? NaN),
        entropies: branch.map((row) => measured.get(row)?.entropy ?? NaN),
        lastState: stateOf(branch[branch.length - 1]).slice(),
        meanState: mean(branch.map(stateOf)),
      })),
    );
  }

  /** Runs the rows once, and gives each target's log-probability after its parent. Only the parents need be run. */
  async predict(context: Context, rows: readonly Row[], targets: readonly Row[]): Promise<Float32Array> {
    const scored = [...new Set(targets.flatMap(({ parent }) => parent ?? []))];
    const scoredAt = indexer(scored);
    const picks = targets.map(({ id, parent }) => scoredAt(parent) * this.parts.embeddings.vocabulary + id);
    const { picked } = await this.run(context, { rows, read: scored, scored, picks }, ["picked"]);
    refuseNonFinite(picked);
    return picked;
  }

  release(): Promise<void> {
    return this.session.release();
  }

  private async run(
    { cache, encoded, isLong }: Context,
    pack: Pack,
    wanted: readonly string[],
  ): Promise<Record<string, Float32Array>> {
    const { rows, read, scored, picks = [0], shown = [], keep } = pack;
    const { embeddings } = this.parts;
    const parents = new Set(rows.map(({ parent }) => parent));
    const cached = keep ? cache.rows : cache.rows.slice(0, cache.rows.findLastIndex((row) => parents.has(row)) + 1);

    const outputs = await this.session.run(
      {
        embeddings: { data: embeddings.lookUp(rows), shape: [rows.length, embeddings.width] },
        mask: { data: treeMask(cached, rows), shape: [rows.length, cached.length + rows.length] },
        read: integers(read.map(indexer(rows))),
        scored: integers(scored.map(indexer(read))),
        picks: integers(picks),
        shown: integers(shown.map(indexer(scored))),
        ...(encoded && { encoded }),
        ...cache.feeds(cached.length),
      },
      { ...positionsOf(cached, rows), isLong },
      [...wanted, ...(keep ? cache.outputs : [])],
    );
    if (keep) cache.append(rows, outputs);
    else for (const tensor of outputs.held) tensor.dispose();
    return outputs.values;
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

export function refuseNonFinite(values: Float32Array): void {
  if (values.every(Number.isFinite)) return;
  throw new RunFailure("its scores are not numbers, so its weights are damaged or overflow this precision");
}
