import type { TokenGradient } from "../../method/internals";
import type { ScoredTokens, Task } from "../../method/scorer";
import { refuseNonFinite, type EngineParts } from "../decoding/decoder";
import { CHUNK_ROWS } from "../graph/delta-rule";
import type { Feeds, Outputs, Session } from "../runtime/session";
import type { GatedToken } from "../weights/embeddings";
import { MOST_ACTIVATION_BYTES, MOST_WEIGHTS_FOR_ONE_GRAPH } from "../weights/memory";
import { lastStep, type Purpose, type Segment } from "./segment-graph";
import { SweepLayout, type SweepRun } from "./sweep-layout";

/** About how many vectors of the model's width a layer keeps per row for its gradient. */
const KEPT_PER_ROW = 25;

type Candidates = readonly ScoredTokens[];
type Results = Outputs["values"];

/**
 * Gradients and attention. A small model and a short prompt take one graph, which is kept. Otherwise only each layer's
 * input is stored: the layer is loaded, computed again in blocks of rows, and released, so memory grows linearly.
 */
export class Differentiator {
  private readonly whole = new Map<Purpose, { session: Session; rows?: number }>();

  constructor(
    private readonly open: (segment: Segment, purpose: Purpose) => Promise<Session>,
    private readonly parts: EngineParts,
    private readonly weightBytes: number,
  ) {}

  async gradient(
    prompt: readonly GatedToken[],
    candidates: Candidates,
    weights: readonly number[],
    task: Task,
  ): Promise<TokenGradient[]> {
    const { embeddings } = this.parts;
    const layout = new SweepLayout(prompt, candidates, this.parts);
    const segments = this.segments(layout);
    const streams = [embeddings.lookUp(layout.rows)];
    for (const [i, segment] of segments.slice(0, -1).entries()) {
      streams.push(await this.forward({ layout, segment, x: streams[i] }, "forward", task));
      task.onProgress?.((i + 1) / (4 * segments.length));
    }

    let seed = layout.seed(weights);
    for (const [i, segment] of segments.toReversed().entries()) {
      const x = streams.pop() as Float32Array;
      const [dy, dx, size] = [seed, new Float32Array(x.length), i === 0 ? [] : [seed.length / layout.rows.length]];
      const feeds = ({ start, end }: SweepRun): Feeds => ({
        seed: { data: dy.subarray(start * (size[0] ?? 1), end * (size[0] ?? 1)), shape: [end - start, ...size] },
      });
      for await (const [, { gradient }] of this.runs({ layout, segment, x, feeds }, "backward", task)) {
        for (let j = 0; j < gradient.length; j++) dx[j] += gradient[j];
      }
      seed = dx;
      task.onProgress?.(0.25 + (0.75 * (i + 1)) / segments.length);
    }
    refuseNonFinite(seed);
    return embeddings.alongGates(prompt, seed);
  }

  async attention(prompt: readonly GatedToken[], candidates: Candidates, task: Task): Promise<number[][]> {
    const layout = new SweepLayout(prompt, candidates, this.parts);
    const { layers, recurrentLayers = 0 } = this.parts.architecture;
    const totals = candidates.map(() => prompt.map(() => 0));
    let x = this.parts.embeddings.lookUp(layout.rows);
    for (const segment of this.segments(layout)) {
      const counted = new Set<unknown>();
      x = await this.forward({ layout, segment, x }, "attention", task, ({ attending }, { attention }) => {
        if (!attention || counted.has(attending)) return;
        counted.add(attending);
        const keys = attention.length / attending.length;
        layout.branches.forEach((branch, c) => {
          const share = 1 / (branch.length * (layers - recurrentLayers));
          for (const row of branch.map((row) => attending.indexOf(row)).filter((row) => row >= 0)) {
            for (let token = 0; token < prompt.length; token++)
              totals[c][token] += share * attention[row * keys + token];
          }
        });
      });
    }
    return totals;
  }

  async release(): Promise<void> {
    await Promise.all([...this.whole.values()].map(({ session }) => session.release()));
    this.whole.clear();
  }

  private segments(layout: SweepLayout): Segment[] {
    const { architecture } = this.parts;
    const [last, rows] = [lastStep(architecture), layout.rows.length];
    const activations = 4 * last * rows * (2 * architecture.heads * rows + KEPT_PER_ROW * architecture.hiddenSize);
    const fits =
      this.weightBytes <= MOST_WEIGHTS_FOR_ONE_GRAPH &&
      activations <= MOST_ACTIVATION_BYTES &&
      layout.layerBlocks().length === 1;
    const built = architecture.recurrentLayers ? { rows: CHUNK_ROWS * Math.ceil(rows / CHUNK_ROWS) } : {};
    const steps = fits
      ? [{ first: 0, last }]
      : Array.from({ length: last + 1 }, (_, step) => ({ first: step, last: step }));
    return steps.map((step) => ({ ...step, ...built }));
  }

  /** The stream after a segment. */
  private async forward(
    sweep: Sweep,
    purpose: Purpose,
    task: Task,
    read?: (block: SweepRun, results: Results) => void,
  ): Promise<Float32Array> {
    let next: Float32Array | undefined;
    const ends = sweep.segment.last === lastStep(this.parts.architecture);
    for await (const [block, results] of this.runs(sweep, purpose, task)) {
      const width = results.y.length / (block.end - block.start);
      if (!ends) (next ??= new Float32Array(sweep.layout.rows.length * width)).set(results.y, block.start * width);
      read?.(block, results);
    }
    return next ?? sweep.x;
  }

  private async kept(segment: Segment, purpose: Purpose): Promise<Session> {
    const known = this.whole.get(purpose);
    if (known && known.rows === segment.rows) return known.session;
    this.whole.delete(purpose);
    await known?.session.release();
    const session = await this.open(segment, purpose);
    this.whole.set(purpose, { session, rows: segment.rows });
    return session;
  }

  private async *runs(
    { layout, segment, x, feeds }: Sweep,
    purpose: Purpose,
    { signal }: Task,
  ): AsyncGenerator<[SweepRun, Results]> {
    const { architecture } = this.parts;
    const ends = segment.last === lastStep(architecture);
    const isWhole = ends && segment.first === 0;
    const blocks = ends
      ? layout.lastBlocks({ attends: isWhole || architecture.encoder !== undefined })
      : layout.layerBlocks();
    const session = await (isWhole ? this.kept(segment, purpose) : this.open(segment, purpose));
    const width = x.length / layout.rows.length;
    try {
      for (const block of blocks) {
        signal?.throwIfAborted();
        const inputs = block.inputs();
        const stream = {
          data: x.subarray(0, block.reads * width),
          shape: [block.reads, width],
        };
        yield [block, (await session.run({ x: stream, ...inputs.feeds, ...feeds?.(block) }, inputs.positions)).values];
      }
    } finally {
      if (!isWhole) await session.release();
    }
  }
}

/** One segment, over all of a layout. */
interface Sweep {
  readonly layout: SweepLayout;
  readonly segment: Segment;
  /** The stream before it. */
  readonly x: Float32Array;
  readonly feeds?: (block: SweepRun) => Feeds;
}
