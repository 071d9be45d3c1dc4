import { sliceRows, type StoredTensor } from "../../checkpoints/safetensors";
import type { Graph, Value } from "./graph";

/** What one layer may ask of the frame that every decoder shares. */
export interface Layer {
  readonly index: number;
  /** Keeps the rows whose output is needed: all of them, except in the last layer, where only the read rows are. */
  narrow(x: Value): Value;
  /** Hands this run's keys and values to the cache, and returns them after the cached ones. */
  remember(keys: Value, values: Value): { keys: Value; values: Value };
}

/** An architecture's part of a decoder. */
export interface DecoderStack {
  /** The input of the first layer. */
  readonly embedded: Value;
  layer(x: Value, layer: Layer): Value;
  /** From the last layer's output to the head's input. */
  finish(x: Value): Value;
  /** `[vocabulary, width]` */
  readonly head: StoredTensor;
}

export interface DecoderInputs {
  /** `[rows, width]`, already gated. */
  readonly embeddings: Value;
  /** `[rows, cached + rows]`: 0 where a row may attend, and `HIDDEN` elsewhere. */
  readonly mask: Value;
}

export const HIDDEN = -1e30;

/** Electron ends a process that allocates about 2 GiB at once, and a large vocabulary's head is bigger than that. */
const HEAD_SLICE_ELEMENTS = 64 * 2 ** 20;

/**
 * Wraps a stack of layers into the graph that `Decoder` runs.
 *
 * Besides `DecoderInputs` and the cache it takes `read`, the rows whose states are wanted; `scored`, the read rows
 * that go through the head; and `picks`, indices into those rows' flattened log-probabilities.
 */
export function buildDecoder(
  g: Graph,
  stackOn: (inputs: DecoderInputs) => DecoderStack,
  { layers, stateLayers }: { layers: number; stateLayers: readonly number[] },
): void {
  const matrix = (name: string): Value => g.input(name, { type: "float32", rank: 2 });
  const indices = (name: string): Value => g.input(name, { type: "int32", rank: 1 });
  const stack = stackOn({ embeddings: matrix("embeddings"), mask: matrix("mask") });
  const read = indices("read");
  const readRows = (x: Value): Value => g.gather(x, read);
  const cached = (slot: number, fresh: Value): Value => {
    g.output(`present.${slot}`, fresh);
    return g.concat([matrix(`past.${slot}`), fresh], 0);
  };

  const states = [stack.embedded];
  for (let index = 0; index < layers; index++) {
    states.push(
      stack.layer(states[index], {
        index,
        narrow: index === layers - 1 ? readRows : (x): Value => x,
        remember: (keys, values) => ({ keys: cached(2 * index, keys), values: cached(2 * index + 1, values) }),
      }),
    );
  }
  g.output(
    "states",
    g.concat(
      stateLayers.map((k) => (k === layers ? states[k] : readRows(states[k]))),
      1,
    ),
  );

  const logits = head(g, stack.finish(g.gather(states[layers], indices("scored"))), stack.head);
  const distribution = g.op("LogSoftmax", [logits], { axis: -1 });
  const surprise = g.op("ReduceSum", [g.mul(g.softmax(logits), distribution), g.integers([1])], { keepdims: 0 });
  g.output("distribution", distribution);
  g.output("entropies", g.op("Neg", [surprise]));
  g.output("picked", g.gather(g.reshape(distribution, [-1]), indices("picks")));
}

function head(g: Graph, x: Value, matrix: StoredTensor): Value {
  const [vocabulary, width] = matrix.shape;
  const step = Math.floor(HEAD_SLICE_ELEMENTS / width);
  const slices: Value[] = [];
  for (let start = 0; start < vocabulary; start += step) {
    const rows = sliceRows(matrix, start, Math.min(start + step, vocabulary));
    slices.push(g.scope("lm_head").op("Gemm", [x, g.load(rows)], { transB: 1 }));
  }
  return slices.length === 1 ? slices[0] : g.concat(slices, 1);
}
