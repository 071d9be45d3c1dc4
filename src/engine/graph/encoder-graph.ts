import type { Graph, Value } from "./graph";

export interface Encoder {
  /** The token that every output of the decoder follows. */
  readonly startToken: number;
  readonly layers: number;
  /** `gatingsAndTokens` holds those two counts, into which the rows divide. */
  stack(g: Graph, gatingsAndTokens: Value): EncoderStack;
}

/** Each goes from `[gatings · tokens, width]` to the same. */
export interface EncoderStack {
  layer(x: Value, index: number): Value;
  finish(x: Value): Value;
}

/** From `embeddings`, `[gatings, tokens, width]`, to `encoded` of the same shape. */
export function buildEncoder(g: Graph, encoder: Encoder, width: number): void {
  const embeddings = g.input("embeddings", { type: "float32", rank: 3 });
  const stack = encoder.stack(g, g.op("Shape", [embeddings], { end: 2 }));
  let x = g.reshape(embeddings, [-1, width]);
  for (let index = 0; index < encoder.layers; index++) x = stack.layer(x, index);
  g.output("encoded", g.op("Reshape", [stack.finish(x), g.op("Shape", [embeddings])]));
}
