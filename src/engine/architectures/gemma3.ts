import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import { rmsNorm, type NormSpec } from "../graph/blocks";
import { slidingWindow, type Layer } from "../graph/decoder-graph";
import type { Graph, Value } from "../graph/graph";
import { rotation } from "../graph/rotary";
import type { Architecture } from "./architecture";
import { activation, notImplemented, only, readConfig, size } from "./config";
import { llamaBlocks, type Place } from "./llama";
import { rotarySpec } from "./rope";

/** A config.json that has pictures too leaves out whatever equals these. */
const DEFAULTS = {
  vocab_size: 262_208,
  max_position_embeddings: 131_072,
  num_attention_heads: 8,
  num_key_value_heads: 4,
  head_dim: 256,
};

const Config = z.object({
  hidden_activation: activation.default("gelu_pytorch_tanh"),
  query_pre_attn_scalar: z.number().positive().default(256),
  sliding_window: size.default(4096),
  sliding_window_pattern: size.default(6),
  layer_types: z.array(z.enum(["sliding_attention", "full_attention"], { error: notImplemented })).nullish(),
  rope_theta: z.number().default(1e6),
  rope_local_base_freq: z.number().default(1e4),
  rope_parameters: z.object({ sliding_attention: z.unknown(), full_attention: z.unknown() }).nullish(),
  tie_word_embeddings: z.boolean().default(true),
  gguf_norm_gains_include_one: z.boolean().default(false),
  attention_bias: only(false),
  attn_logit_softcapping: only(),
  final_logit_softcapping: only(),
  use_bidirectional_attention: only(false),
});

/** Gemma Team, "Gemma 3 Technical Report": a norm on both sides of each block, and five local layers to a global one. */
export function gemma3(outer: Settings): Architecture {
  const settings = { ...DEFAULTS, ...((outer.text_config ?? outer) as Settings) };
  const config = readConfig(Config, settings);
  const normed = (g: Graph, x: Value, spec: NormSpec): Value =>
    rmsNorm(g, x, { ...spec, gainLessOne: !config.gguf_norm_gains_include_one });
  const { sizes, norm, headWidth, selfAttention, gatedMlp, table } = llamaBlocks(
    { ...settings, hidden_act: config.hidden_activation },
    { headNorm: normed, scale: config.query_pre_attn_scalar ** -0.5 },
  );
  const { sliding_attention: near, full_attention: far } = config.rope_parameters ?? {};
  const localRotary = rotarySpec({ rope_theta: config.rope_local_base_freq, rope_parameters: near }, headWidth);
  const globalRotary = rotarySpec({ ...settings, rope_theta: config.rope_theta, rope_parameters: far }, headWidth);
  const isGlobal = (index: number): boolean =>
    config.layer_types
      ? config.layer_types[index] === "full_attention"
      : (index + 1) % config.sliding_window_pattern === 0;

  function decoderLayer(g: Graph, x: Value, place: Place, layer: Layer): Value {
    const n = (name: string, y: Value): Value => normed(g.scope(`${name}_layernorm`), y, norm);
    const attended = g.add(
      layer.narrow(x),
      n("post_attention", selfAttention(g.scope("self_attn"), n("input", x), place, layer)),
    );
    return g.add(attended, n("post_feedforward", gatedMlp(g.scope("mlp"), n("pre_feedforward", attended))));
  }

  // Beside a vision tower, the text model lies one level down.
  const text = (g: Graph): Graph =>
    g.scope(["language_model.model", "model.language_model"].find((name) => g.has(`${name}.norm.weight`)) ?? "model");

  return {
    ...sizes,
    overflowsHalf: true,
    embeddings: (root) => table(text(root), "embed_tokens"),
    decoder(root, { embeddings, mask }) {
      const g = text(root);
      const local = { ...rotation(g, localRotary, "local"), mask: slidingWindow(g, mask, config.sliding_window) };
      const global = { ...rotation(g, globalRotary, "global"), mask };
      return {
        embedded: g.mul(embeddings, g.scalar(Math.sqrt(sizes.hiddenSize))),
        layer: (x, layer) =>
          decoderLayer(g.scope(`layers.${layer.index}`), x, isGlobal(layer.index) ? global : local, layer),
        finish: (x) => normed(g.scope("norm"), x, norm),
        head: config.tie_word_embeddings ? table(g, "embed_tokens") : table(root, "lm_head"),
      };
    },
  };
}
