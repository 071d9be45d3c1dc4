import type { Gating, ScoreWithStates } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import { gated } from "../weights/embeddings";
import { rowsOf, tree, type Context, type Decoder, type Tree } from "./decoder";
import type { KvCache } from "./kv-cache";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";

/** Tokens before a neutralized span do not change, so each gating runs only from its first neutralized token on. */
export class DecoderOnly implements Network {
  /** The last prompt, kept because the next one often begins alike: stage 2 does, and so does a shared template. */
  private cache: KvCache;
  /** The prompt before it. Stage 2 may cut into a template, which the next case or the next edit then has whole again. */
  private spare?: KvCache;
  private promptLength = 0;
  private isLong = false;

  constructor(readonly decoder: Decoder) {
    this.cache = decoder.emptyCache();
  }

  async begin(
    prompt: readonly number[],
    task: Task,
    neutralized: Gating = [],
  ): Promise<{ context: Context; root: Row }> {
    const tokens = gated(prompt, neutralized);
    const isLong = prompt.length > (this.decoder.parts.architecture.longFrom ?? Infinity);
    if (isLong !== this.isLong) this.forget(isLong);
    const holds = (row: Row | undefined, i: number): boolean =>
      row?.position === i && row.id === tokens[i].id && (row.gate ?? 0) === tokens[i].gate;
    // The last token is always run afresh, since its output is the distribution of the first new token.
    const sharedWith = ({ rows }: KvCache): number =>
      tokens.findIndex((_, i) => i === tokens.length - 1 || !holds(rows.at(i), i));
    if (this.spare && sharedWith(this.spare) > sharedWith(this.cache))
      [this.cache, this.spare] = [this.spare, this.cache];
    else if (sharedWith(this.cache) < this.promptLength - 1)
      this.spare = this.cache.copy(Math.min(this.promptLength, this.cache.rows.length));
    const { cache } = this;
    const shared = sharedWith(cache);
    cache.truncate(shared);
    this.promptLength = tokens.length;

    const rows = extend(cache.rows.at(-1), tokens.slice(shared));
    await this.prefill(cache, rows.slice(0, -1), task);
    return { context: { cache, isLong }, root: rows[rows.length - 1] };
  }

  async score(
    prompt: readonly number[],
    gatings: readonly Gating[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]> {
    await this.begin(prompt, task);
    const startOf = (gating: Gating): number => gating.reduce((a, b) => Math.min(a, b), prompt.length - 1);
    const candidateRowCount = tree([], candidates).candidateRows.length;
    const sizeOf = (gating: Gating): number => prompt.length - startOf(gating) + candidateRowCount;
    const treeOf = (gating: Gating): Tree => {
      const start = startOf(gating);
      return tree(extend(this.cache.rows[start - 1], gated(prompt, gating).slice(start)), candidates);
    };

    const packRows = this.decoder.packRows(prompt.length);
    const total = gatings.reduce((sum, gating) => sum + sizeOf(gating), 0);
    let done = 0;
    const advance = (rows: number): void => task.onProgress?.((done += rows) / total);
    const scores: ScoreWithStates[][] = [];
    for (const pack of packs(gatings, sizeOf, packRows)) {
      const trees = pack.map(treeOf);
      const [{ trunk }] = trees;
      // A gating longer than a pack goes through a cache of its own, which keeps its mask from growing with the square.
      const cache = trunk.length > packRows ? this.cache.fork(trunk[0].position) : this.cache;
      try {
        await this.prefill(cache, trunk.slice(0, -packRows), task, advance);
        task.signal?.throwIfAborted();
        trees[0] = { ...trees[0], trunk: trunk.slice(-packRows) };
        scores.push(...(await this.decoder.score({ cache, isLong: this.isLong }, trees)));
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

  /** LongRoPE changes its frequencies past `longFrom`, so keys cached for a short prompt are invalid for a long one. */
  private forget(isLong: boolean): void {
    this.cache.truncate(0);
    [this.isLong, this.spare, this.promptLength] = [isLong, undefined, 0];
  }

  private async prefill(
    cache: KvCache,
    rows: readonly Row[],
    { signal }: Task,
    onRows?: (count: number) => void,
  ): Promise<void> {
    for (const pack of packs(rows, () => 1, this.decoder.packRows(cache.rows.length + rows.length))) {
      signal?.throwIfAborted();
      await this.decoder.prefill({ cache, isLong: this.isLong }, pack);
      onRows?.(pack.length);
    }
  }
}
