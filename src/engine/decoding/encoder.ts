import { LRUCache } from "lru-cache";
import type { Task } from "../../method/scorer";
import type { Tensor } from "../graph/graph";
import type { HeldTensor, Outputs, Session } from "../runtime/session";
import type { EngineParts } from "./decoder";
import type { Variant } from "./network";
import { packs } from "./pack";

/** Runs an encoder's graph on variants of a prompt that have one length. */
export abstract class Encoder {
  constructor(
    private readonly session: Session,
    protected readonly parts: EngineParts,
  ) {}

  /** How many variants of a prompt one call of `encode` may take. */
  abstract capacity(tokens: number): number;

  /** `[variants, tokens, width]`, which lasts until the next call. */
  abstract encode(variants: readonly Variant[], task: Task): Promise<Tensor | HeldTensor>;

  release(): Promise<void> {
    return this.session.release();
  }

  /** Variants do not attend to each other, so a run may have twice the rows of a decoder's pack. */
  protected variantsPerRun(tokens: number): number {
    const { limits, architecture } = this.parts;
    return Math.max(1, Math.floor((2 * limits.packRows(2 * architecture.heads * tokens)) / tokens));
  }

  protected run(variants: readonly Variant[]): Promise<Outputs> {
    const { embeddings } = this.parts;
    const data = embeddings.lookUp(variants.flat());
    const positions = [...variants[0].keys()];
    const shape = [variants.length, variants[0].length, embeddings.width];
    return this.session.run({ embeddings: { data, shape } }, { queries: positions, keys: positions });
  }
}

/** Bounds a decoder's pack where candidates are short, since the pack holds its variants' encoder outputs. */
const TOKENS_PER_CALL = 8192;
const RECENT_BYTES = 128 * 2 ** 20;

/** Keeps recent outputs: generating, scoring, and running again with another alternative all ask for the same ones. */
export class HostEncoder extends Encoder {
  private readonly recent = new LRUCache<string, Float32Array>({
    maxSize: RECENT_BYTES,
    sizeCalculation: (output): number => output.byteLength,
  });

  capacity(tokens: number): number {
    return TOKENS_PER_CALL / tokens;
  }

  async encode(variants: readonly Variant[], task: Task): Promise<Tensor> {
    const { width } = this.parts.embeddings;
    const size = variants[0].length * width;
    const data = new Float32Array(variants.length * size);
    const keys = variants.map((tokens) => tokens.map(({ id, gate }) => (gate ? -1 - id : id)).join());
    const missing: number[] = [];
    keys.forEach((key, v) => {
      const known = this.recent.get(key);
      if (known) data.set(known, v * size);
      else missing.push(v);
    });

    for (const pack of packs(missing, () => 1, this.variantsPerRun(variants[0].length))) {
      task.signal?.throwIfAborted();
      const { values } = await this.run(pack.map((v) => variants[v]));
      pack.forEach((v, i) => {
        const output = values.encoded.slice(i * size, (i + 1) * size);
        data.set(output, v * size);
        this.recent.set(keys[v], output);
      });
      task.onProgress?.((pack[pack.length - 1] + 1) / variants.length);
    }
    return { data, shape: [variants.length, variants[0].length, width] };
  }
}

/** Leaves its output on the GPU for the decoder. */
export class DeviceEncoder extends Encoder {
  private output?: HeldTensor;

  capacity(tokens: number): number {
    return this.variantsPerRun(tokens);
  }

  async encode(variants: readonly Variant[], task: Task): Promise<HeldTensor> {
    task.signal?.throwIfAborted();
    const [output] = (await this.run(variants)).held;
    this.output?.dispose();
    task.onProgress?.(1);
    return (this.output = output);
  }

  override release(): Promise<void> {
    this.output?.dispose();
    return super.release();
  }
}
