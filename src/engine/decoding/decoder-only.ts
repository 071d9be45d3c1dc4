import type { Score, ScoredTokens, Task, Variant } from "../../method/language-model";
import { gated } from "../weights/embeddings";
import { rowsOf, tree, type Context, type Decoder, type Tree } from "./decoder";
import type { Cache } from "./kv-cache";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";

/** Tokens before a neutralized span do not change, so each variant runs only from its first neutralized token on. */
export class DecoderOnly implements Network {
  /** The last prompt, kept because the next one often begins alike: stage 2 does, and so does a shared template. */
  private readonly cache: Cache;

  constructor(readonly decoder: Decoder) {
    this.cache = decoder.emptyCache();
  }

  async begin(
    prompt: readonly number[],
    task: Task,
    neutralized: Variant = [],
  ): Promise<{ context: Context; root: Row }> {
    const { cache } = this;
    const tokens = gated(prompt, neutralized);
    const holds = (row: Row | undefined, i: number): boolean =>
      row?.position === i && row.id === tokens[i].id && (row.gate ?? 0) === tokens[i].gate;
    // The last token is always run afresh, since its output is the distribution of the first new token.
    const shared = tokens.findIndex((_, i) => i === tokens.length - 1 || !holds(cache.rows.at(i), i));
    cache.truncate(shared);

    const rows = extend(cache.rows.at(-1), tokens.slice(shared));
    await this.prefill(cache, rows.slice(0, -1), task);
    return { context: { cache }, root: rows[rows.length - 1] };
  }

  async score(
    prompt: readonly number[],
    variants: readonly Variant[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<Score[][]> {
    await this.begin(prompt, task);
    const startOf = (variant: Variant): number => variant.reduce((a, b) => Math.min(a, b), prompt.length - 1);
    const crownRows = tree([], candidates).crown.length;
    const sizeOf = (variant: Variant): number => prompt.length - startOf(variant) + crownRows;
    const treeOf = (variant: Variant): Tree => {
      const start = startOf(variant);
      return tree(extend(this.cache.rows[start - 1], gated(prompt, variant).slice(start)), candidates);
    };

    const packRows = this.decoder.packRows(prompt.length);
    const total = variants.reduce((sum, variant) => sum + sizeOf(variant), 0);
    let done = 0;
    const advance = (rows: number): void => task.onProgress?.((done += rows) / total);
    const scores: Score[][] = [];
    for (const pack of packs(variants, sizeOf, packRows)) {
      const trees = pack.map(treeOf);
      const [{ trunk }] = trees;
      // A variant longer than a pack goes through a cache of its own, which keeps its mask from growing with the square.
      const cache = trunk.length > packRows ? this.cache.fork(trunk[0].position) : this.cache;
      try {
        await this.prefill(cache, trunk.slice(0, -packRows), task, advance);
        task.signal?.throwIfAborted();
        trees[0] = { ...trees[0], trunk: trunk.slice(-packRows) };
        scores.push(...(await this.decoder.score({ cache }, trees)));
      } finally {
        if (cache !== this.cache) cache.release();
      }
      advance(trees.flatMap(rowsOf).length);
    }
    return scores;
  }

  release(): Promise<void> {
    this.cache.release();
    return this.decoder.release();
  }

  private async prefill(
    cache: Cache,
    rows: readonly Row[],
    { signal }: Task,
    onRows?: (count: number) => void,
  ): Promise<void> {
    for (const pack of packs(rows, () => 1, this.decoder.packRows(cache.rows.length + rows.length))) {
      signal?.throwIfAborted();
      await this.decoder.prefill({ cache }, pack);
      onRows?.(pack.length);
    }
  }
}
