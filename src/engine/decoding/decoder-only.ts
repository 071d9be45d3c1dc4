import { sum } from "../../base/arithmetic";
import type { Gating, ScoreWithStates } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import { gated } from "../weights/embeddings";
import { rowsOf, tree, type Context, type Decoder } from "./decoder";
import type { Network, Variant } from "./network";
import { extend, packs, type Row } from "./pack";
import { PromptCache } from "./prompt-cache";

/** Tokens before a change stay as they were, so each variant of a prompt runs only from its first changed token on. */
export class DecoderOnly implements Network {
  private readonly cache: PromptCache;
  private isLong = false;

  constructor(readonly decoder: Decoder) {
    this.cache = new PromptCache(decoder.emptyCache());
  }

  async begin(
    prompt: readonly number[],
    task: Task,
    neutralized: Gating = [],
  ): Promise<{ context: Context; root: Row }> {
    const root = await this.prefill(gated(prompt, neutralized), task);
    return { context: this.context, root };
  }

  async score(
    prompt: readonly number[],
    variants: readonly Variant[],
    candidates: readonly ScoredTokens[],
    task: Task,
  ): Promise<ScoreWithStates[][]> {
    const candidateRowCount = tree([], candidates).candidateRows.length;
    const all = variants.map((tokens, index) => {
      const start = tokens.findIndex(
        ({ id, gate }, i) => i >= Math.min(tokens.length, prompt.length) - 1 || gate || id !== prompt[i],
      );
      return { tokens, index, start, size: tokens.length - start + candidateRowCount };
    });
    const packRows = this.decoder.packRows(prompt.length);
    // A variant longer than a pack goes through the cache, which keeps its mask from growing with the square.
    const alone = all.filter(
      ({ tokens, start }) => tokens.length - start > packRows || this.isPastLimit(tokens) !== this.isPastLimit(prompt),
    );
    const packed = all.filter((variant) => !alone.includes(variant));

    const [total, scores] = [sum(all.map(({ size }) => size)), Array<ScoreWithStates[]>(all.length)];
    let done = 0;
    const advance = (rows: number): void => task.onProgress?.((done += rows) / total);
    await this.begin(prompt, task);
    for (const pack of packs(packed, ({ size }) => size, packRows)) {
      task.signal?.throwIfAborted();
      const { rows } = this.cache.live;
      const trees = pack.map(({ tokens, start }) => tree(extend(rows[start - 1], tokens.slice(start)), candidates));
      (await this.decoder.score(this.context, trees)).forEach((score, i) => (scores[pack[i].index] = score));
      advance(trees.flatMap(rowsOf).length);
    }
    for (const { tokens, index, size } of alone) {
      const before = done;
      const root = await this.prefill(tokens, task, {
        isVariant: true,
        onRows: (rows) => advance(Math.min(rows, before + size - done)),
      });
      task.signal?.throwIfAborted();
      [scores[index]] = await this.decoder.score(this.context, [tree([root], candidates)]);
      advance(before + size - done);
      // What a later variant shares with the prompt must count as the prompt's, or it would be dropped first.
      if (this.isPastLimit(prompt) === this.isLong) await this.begin(prompt, task);
    }
    return scores;
  }

  release(): Promise<void> {
    this.cache.clear();
    this.cache.live.release();
    return this.decoder.release();
  }

  private get context(): Context {
    return { cache: this.cache.live, isLong: this.isLong };
  }

  private isPastLimit({ length }: { length: number }): boolean {
    return length > (this.decoder.parts.architecture.longFrom ?? Infinity);
  }

  /** Caches all but the last token, and gives that one's row: its output is the distribution of the first new token. */
  private async prefill(
    tokens: Variant,
    { signal }: Task,
    { isVariant, onRows }: { isVariant?: boolean; onRows?: (count: number) => void } = {},
  ): Promise<Row> {
    // LongRoPE changes its frequencies past `longFrom`, so keys cached for a short prompt are invalid for a long one.
    if (this.isPastLimit(tokens) !== this.isLong) this.cache.clear();
    this.isLong = this.isPastLimit(tokens);
    this.cache.rewindFor(tokens.slice(0, -1), { isVariant });
    const known = this.cache.live.rows;
    const rows = extend(known.at(-1), tokens.slice(known.length));
    for (const pack of packs(rows.slice(0, -1), () => 1, this.decoder.packRows(tokens.length))) {
      signal?.throwIfAborted();
      await this.decoder.prefill(this.context, pack);
      onRows?.(pack.length);
    }
    return rows[rows.length - 1];
  }
}
