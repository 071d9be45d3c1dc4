import { LRUCache } from "lru-cache";
import type { Score, Task, Variant } from "../method/language-model";
import { tree, type Context, type Decoder } from "./decoder";
import type { Embeddings } from "./embeddings";
import type { Tensor } from "./graph/graph";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";
import type { Session } from "./runtime";

const ENCODER_PACK_TOKENS = 512;
const DECODER_PACK_ROWS = 192;
/** A decoder pack holds its variants' encoder outputs, which bounds it where candidates are short. */
const DECODER_PACK_TOKENS = 8192;
const RECENT_BYTES = 128 * 2 ** 20;

/** Every token sees the neutralized span, so each variant needs an encoder pass. All candidates share that pass. */
export class EncoderDecoder implements Network {
  /** Encoder outputs. Generating, scoring, and running again with another alternative all ask for the same ones. */
  private readonly recent = new LRUCache<string, Float32Array>({
    maxSize: RECENT_BYTES,
    sizeCalculation: (output): number => output.byteLength,
  });

  constructor(
    private readonly encoder: Session,
    readonly decoder: Decoder,
    private readonly embeddings: Embeddings,
    private readonly startToken: number,
  ) {}

  async begin(prompt: readonly number[], task: Task): Promise<{ context: Context; root: Row }> {
    const encoded = await this.encode(prompt, [[]], { signal: task.signal });
    return { context: { cache: this.decoder.emptyCache(), encoded }, root: this.start()[0] };
  }

  async score(
    prompt: readonly number[],
    variants: readonly Variant[],
    candidates: readonly (readonly number[])[],
    { signal, onProgress }: Task,
  ): Promise<Score[][]> {
    const share = Math.max((1 + candidates.flat().length) / DECODER_PACK_ROWS, prompt.length / DECODER_PACK_TOKENS);
    const scores: Score[][] = [];
    for (const pack of packs(variants, () => share, 1)) {
      const encoded = await this.encode(prompt, pack, {
        signal,
        onProgress: (part) => onProgress?.((scores.length + part * pack.length) / variants.length),
      });
      signal?.throwIfAborted();
      const trees = pack.map(() => tree(this.start(), candidates));
      scores.push(...(await this.decoder.score({ cache: this.decoder.emptyCache(), encoded }, trees)));
    }
    return scores;
  }

  async release(): Promise<void> {
    await Promise.all([this.encoder.release(), this.decoder.release()]);
  }

  private start(): Row[] {
    return extend(undefined, [{ id: this.startToken }]);
  }

  /** `[variants, tokens, width]` */
  private async encode(prompt: readonly number[], variants: readonly Variant[], task: Task): Promise<Tensor> {
    const { width } = this.embeddings;
    const size = prompt.length * width;
    const data = new Float32Array(variants.length * size);
    const keys = variants.map((variant) => `${prompt.join()} without ${variant.join()}`);
    const missing: number[] = [];
    keys.forEach((key, v) => {
      const known = this.recent.get(key);
      if (known) data.set(known, v * size);
      else missing.push(v);
    });

    const positions = prompt.map((_, position) => position);
    for (const pack of packs(missing, () => prompt.length, ENCODER_PACK_TOKENS)) {
      task.signal?.throwIfAborted();
      const tokens = pack.flatMap((v) => prompt.map((id, i) => ({ id, neutralized: variants[v].includes(i) })));
      const embeddings = { data: this.embeddings.lookUp(tokens), shape: [pack.length, prompt.length, width] };
      const { encoded } = await this.encoder.run({ embeddings }, { queries: positions, keys: positions }, ["encoded"]);
      pack.forEach((v, i) => {
        const output = encoded.slice(i * size, (i + 1) * size);
        data.set(output, v * size);
        this.recent.set(keys[v], output);
      });
      task.onProgress?.((pack[pack.length - 1] + 1) / variants.length);
    }
    return { data, shape: [variants.length, prompt.length, width] };
  }
}
