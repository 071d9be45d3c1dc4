import type { Graph, Value } from "./graph";

/** Activations are matrices with a row per token. A pack has no batch axis and no padding. */

export const ACTIVATIONS = {
  relu: (g: Graph, x: Value): Value => g.op("Relu", [x]),
  silu: (g: Graph, x: Value): Value => g.mul(x, g.op("Sigmoid", [x])),
  gelu: (g: Graph, x: Value): Value => g.op("Gelu", [x]),
  gelu_new: (g: Graph, x: Value): Value => g.op("Gelu", [x], { approximate: "tanh" }),
  gelu_pytorch_tanh: (g: Graph, x: Value): Value => g.op("Gelu", [x], { approximate: "tanh" }),
};
export type Activation = keyof typeof ACTIVATIONS;

export interface LinearSpec {
  readonly from: number;
  readonly to: number;
  readonly bias?: boolean;
}

export function linear(g: Graph, x: Value, { from, to, bias = false }: LinearSpec): Value {
  return g.linear(x, { tensor: g.stored("weight", [to, from]) }, bias ? g.weight("bias", [to]) : undefined);
}

export interface NormSpec {
  readonly width: number;
  readonly epsilon: number;
  /** Whether the checkpoint holds each gain less one. */
  readonly gainLessOne?: boolean;
}

export function rmsNorm(g: Graph, x: Value, { width, epsilon, gainLessOne }: NormSpec): Value {
  const gain = g.weight("weight", [width]);
  return g.op("SimplifiedLayerNormalization", [x, gainLessOne ? g.add(gain, g.scalar(1)) : gain], {
    axis: -1,
    epsilon: { float: epsilon },
  });
}

export function layerNorm(g: Graph, x: Value, { width, epsilon }: NormSpec): Value {
  return g.op("LayerNormalization", [x, g.weight("weight", [width]), g.weight("bias", [width])], {
    axis: -1,
    epsilon: { float: epsilon },
  });
}

export interface HeadSpec {
  readonly heads: number;
  /** Fewer than `heads` where several query heads share their keys and values. */
  readonly keyHeads: number;
  readonly headWidth: number;
}

export interface AttentionInputs {
  /** `[queries, heads · headWidth]` */
  readonly queries: Value;
  /** `[keys, keyHeads · headWidth]` */
  readonly keys: Value;
  readonly values: Value;
  /** Added to the scores: `[queries, keys]`, or `[heads, queries, keys]` where it differs by head. */
  readonly bias: Value;
  readonly scale: number;
  /** Is shown the weights, `[heads, queries, keys]`. */
  readonly observe?: (weights: Value) => void;
}

export function attention(g: Graph, inputs: AttentionInputs, { heads, keyHeads, headWidth }: HeadSpec): Value {
  const scaled = inputs.scale === 1 ? inputs.queries : g.mul(inputs.queries, g.scalar(inputs.scale));
  const byHead = (x: Value): Value => g.transpose(g.reshape(x, [0, -1, headWidth]), [1, 0, 2]);
  // The queries of all heads that share their keys make one product.
  const regroup = (x: Value, groups: number): Value => (heads === keyHeads ? x : g.reshape(x, [groups, -1, 0]));
  const scores = regroup(
    g.product(regroup(byHead(scaled), keyHeads), byHead(inputs.keys), { transposeB: true }),
    heads,
  );
  const weights = g.softmax(g.add(scores, inputs.bias));
  inputs.observe?.(weights);
  const mixed = regroup(g.product(regroup(weights, keyHeads), byHead(inputs.values)), heads);
  return g.reshape(g.transpose(mixed, [1, 0, 2]), [0, -1]);
}
