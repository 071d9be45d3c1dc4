import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { activation, only, readConfig, size } from "../architectures/config";
import { ACTIVATIONS, attention, layerNorm, linear } from "../graph/blocks";
import { HIDDEN } from "../graph/decoder-graph";
import { byDistance } from "../graph/distance";
import type { Graph, Value } from "../graph/graph";
import { learnedPositions, square, tanhHead, type Classifier } from "./classifier";

const Config = z.object({
  vocab_size: size,
  max_position_embeddings: size,
  d_model: size,
  encoder_layers: size,
  decoder_layers: size,
  encoder_attention_heads: size,
  decoder_attention_heads: size,
  encoder_ffn_dim: size,
  decoder_ffn_dim: size,
  activation_function: activation.default("gelu"),
  decoder_start_token_id: z.int().nonnegative().default(2),
  scale_embedding: only(false),
});
const UNUSED_POSITIONS = 2;

type Side = "encoder" | "decoder";

/** Lewis et al., "BART". Encoder and decoder both read the pair, and the decoder's last state is classified. */
export function bart(settings: Settings): Classifier {
  const config = readConfig(Config, settings);
  const { d_model: width, max_position_embeddings: contextLength } = config;
  const norm = { width, epsilon: 1e-5 };

  function attend(layer: Graph, name: string, side: Side, { x, to, bias }: Record<"x" | "to" | "bias", Value>): Value {
    const [g, heads] = [layer.scope(name), config[`${side}_attention_heads`]];
    const [queries, keys, values] = ["q", "k", "v"].map((one) =>
      square(g.scope(`${one}_proj`), one === "q" ? x : to, width),
    );
    const headWidth = width / heads;
    const mixed = attention(
      g,
      { queries, keys, values, bias, scale: headWidth ** -0.5 },
      { heads, keyHeads: heads, headWidth },
    );
    return layerNorm(layer.scope(`${name}_layer_norm`), g.add(x, square(g.scope("out_proj"), mixed, width)), norm);
  }

  function feedForward(g: Graph, x: Value, inner: number): Value {
    const up = ACTIVATIONS[config.activation_function](
      g,
      linear(g.scope("fc1"), x, { from: width, to: inner, bias: true }),
    );
    const down = linear(g.scope("fc2"), up, { from: inner, to: width, bias: true });
    return layerNorm(g.scope("final_layer_norm"), g.add(x, down), norm);
  }

  function stack(root: Graph, side: Side, tokens: Value, mask: Value, encoded?: Value): Value {
    const g = root.scope(`model.${side}`);
    const table = g.weight("embed_positions.weight", [contextLength + UNUSED_POSITIONS, width]);
    let x = layerNorm(
      g.scope("layernorm_embedding"),
      g.add(tokens, learnedPositions(g, table, UNUSED_POSITIONS)),
      norm,
    );
    for (let index = 0; index < config[`${side}_layers`]; index++) {
      const layer = g.scope(`layers.${index}`);
      x = attend(layer, "self_attn", side, { x, to: x, bias: mask });
      if (encoded) x = attend(layer, "encoder_attn", side, { x, to: encoded, bias: g.scalar(0) });
      x = feedForward(layer, x, config[`${side}_ffn_dim`]);
    }
    return x;
  }

  return {
    contextLength,
    startToken: config.decoder_start_token_id,
    embeddings: (g) => g.stored("model.shared.weight", [config.vocab_size, width]),
    logits(g, input, classes) {
      const derive = byDistance(Float32Array, (distance) => (distance < 0 ? HIDDEN : 0));
      const encoded = stack(g, "encoder", input("embeddings"), g.scalar(0));
      const decoded = stack(
        g,
        "decoder",
        input("shifted"),
        g.input("causal", { type: "float32", rank: 2, derive }),
        encoded,
      );
      return tanhHead(g.scope("classification_head"), g.gather(decoded, g.integers([-1])), width, classes);
    },
  };
}
