import type { Encoder } from "../architectures/architecture";
import type { Graph } from "./graph";

/** From `embeddings`, `[variants, tokens, width]`, to `encoded` of the same shape. */
export function buildEncoder(g: Graph, encoder: Encoder, width: number): void {
  const embeddings = g.input("embeddings", { type: "float32", rank: 3 });
  const stack = encoder.stack(g, g.op("Shape", [embeddings], { end: 2 }));
  let x = g.reshape(embeddings, [-1, width]);
  for (let index = 0; index < encoder.layers; index++) x = stack.layer(x, index);
  g.output("encoded", g.op("Reshape", [stack.finish(x), g.op("Shape", [embeddings])]));
}
