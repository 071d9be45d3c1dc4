import type { Gating, ScoreWithStates } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import { gated } from "../weights/embeddings";
import { tree, type Context, type Decoder } from "./decoder";
import type { Encoder } from "./encoder";
import type { KvCache } from "./kv-cache";
import type { Network, Variant } from "./network";
import { extend, packs, type Row } from "./pack";

/** Every token sees what has changed, so each variant needs an encoder pass. All candidates share that pass. */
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
    const encoded = await this.encoder.encode([gated(prompt, neutralized)], { signal });
    this.cache.truncate(0);
    return { context: { cache: this.cache, encoded }, root: this.start()[0] };
  }

  async score(
    _prompt: readonly number[],
    variants: readonly Variant[],
    candidates: readonly ScoredTokens[],
    { signal, onProgress }: Task,
  ): Promise<ScoreWithStates[][]> {
    const scores = new Map<number, ScoreWithStates[]>();
    // Only variants of one length can share a run.
    for (const length of new Set(variants.map((tokens) => tokens.length))) {
      const alike = [...variants.keys()].filter((i) => variants[i].length === length);
      const byRows = this.decoder.packRows(length) / (1 + tree([], candidates).candidateRows.length);
      for (const pack of packs(alike, () => 1, Math.min(byRows, this.encoder.capacity(length)))) {
        const encoded = await this.encoder.encode(
          pack.map((i) => variants[i]),
          { signal, onProgress: (part) => onProgress?.((scores.size + part * pack.length) / variants.length) },
        );
        signal?.throwIfAborted();
        const trees = pack.map(() => tree(this.start(), candidates));
        const scored = await this.decoder.score({ cache: this.cache, encoded }, trees);
        pack.forEach((variant, i) => scores.set(variant, scored[i]));
      }
    }
    return variants.map((_, i) => scores.get(i) ?? []);
  }

  async release(): Promise<void> {
    this.cache.release();
    await Promise.all([this.encoder.release(), this.decoder.release()]);
  }

  private start(): Row[] {
    return extend(undefined, [{ id: this.startToken }]);
  }
}
