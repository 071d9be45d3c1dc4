import type { Gating, ScoreWithStates } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import { tree, type Context, type Decoder } from "./decoder";
import type { Encoder } from "./encoder";
import type { KvCache } from "./kv-cache";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";

/** Every token sees the neutralized span, so each gating needs an encoder pass. All candidates share that pass. */
export class EncoderDecoder implements Network {
  /** Holds the output that is being generated. */
  private readonly cache: KvCache;

  constructor(
    private readonly encoder: Encoder,
    readonly decoder: Decoder,
    private readonly startToken: number,
  ) {
    this.cache = decoder.emptyCache();
  }

  async begin(
    prompt: readonly number[],
    { signal }: Task,
    neutralized: Gating = [],
  ): Promise<{ context: Context; root: Row }> {
    const encoded = await this.encoder.encode(prompt, [neutralized], { signal });
    this.cache.truncate(0);
    return { context: { cache: this.cache, encoded }, root: this.start()[0] };
  }

  async score(
    prompt: readonly number[],
    gatings: readonly Gating[],
    candidates: readonly ScoredTokens[],
    { signal, onProgress }: Task,
  ): Promise<ScoreWithStates[][]> {
    const byRows = this.decoder.packRows(prompt.length) / (1 + tree([], candidates).candidateRows.length);
    const scores: ScoreWithStates[][] = [];
    for (const pack of packs(gatings, () => 1, Math.min(byRows, this.encoder.capacity(prompt.length)))) {
      const encoded = await this.encoder.encode(prompt, pack, {
        signal,
        onProgress: (part) => onProgress?.((scores.length + part * pack.length) / gatings.length),
      });
      signal?.throwIfAborted();
      const trees = pack.map(() => tree(this.start(), candidates));
      scores.push(...(await this.decoder.score({ cache: this.cache, encoded }, trees)));
    }
    return scores;
  }

  async release(): Promise<void> {
    this.cache.release();
    await Promise.all([this.encoder.release(), this.decoder.release()]);
  }

  private start(): Row[] {
    return extend(undefined, [{ id: this.startToken }]);
  }
}
