import type { StoredTensor } from "../../checkpoints/tensor";
import { ACTIVATIONS, layerNorm, linear, type Activation, type NormSpec } from "../graph/blocks";
import type { Graph, Value } from "../graph/graph";

/** The mathematics of a model that sorts a pair of texts into classes. */
export interface Classifier {
  readonly contextLength: number;
  embeddings(g: Graph): StoredTensor;
  /** A decoder reads the same tokens, after this one. */
  readonly startToken?: number;
  /** From `embeddings`, and for a decoder `shifted`, to the logits, `[1, classes]`. */
  logits(g: Graph, input: (name: "embeddings" | "shifted") => Value, classes: number): Value;
}

export interface BertSpec extends NormSpec {
  readonly inner: number;
  readonly activation: Activation;
}

export function square(g: Graph, x: Value, width: number): Value {
  return linear(g, x, { from: width, to: width, bias: true });
}

/** BERT's layer, around its attention. The norms follow the sums. */
export function bertLayer(g: Graph, x: Value, attended: Value, spec: BertSpec): Value {
  const { width, inner } = spec;
  const mixed = g.add(x, square(g.scope("attention.output.dense"), attended, width));
  const y = layerNorm(g.scope("attention.output.LayerNorm"), mixed, spec);
  const up = linear(g.scope("intermediate.dense"), y, { from: width, to: inner, bias: true });
  const down = linear(g.scope("output.dense"), ACTIVATIONS[spec.activation](g, up), {
    from: inner,
    to: width,
    bias: true,
  });
  return layerNorm(g.scope("output.LayerNorm"), g.add(y, down), spec);
}

/** Each token's row of a learned table whose first `offset` rows are unused. */
export function learnedPositions(g: Graph, table: Value, offset: number): Value {
  const positions = g.input("positions", {
    type: "int32",
    rank: 1,
    derive: ({ queries }) => ({ data: Int32Array.from(queries, (at) => at + offset), shape: [queries.length] }),
  });
  return g.gather(table, positions);
}

/** `logits = out_proj(tanh(dense(row)))` */
export function tanhHead(g: Graph, row: Value, width: number, classes: number): Value {
  const hidden = g.op("Tanh", [square(g.scope("dense"), row, width)]);
  return linear(g.scope("out_proj"), hidden, { from: width, to: classes, bias: true });
}
