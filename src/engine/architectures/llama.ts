import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import type { StoredTensor } from "../../checkpoints/safetensors";
import { ACTIVATIONS, attention, linear, rmsNorm } from "../graph/blocks";
import type { Layer } from "../graph/decoder-graph";
import type { Graph, Value } from "../graph/graph";
import { rotate, rotation, type Rotation } from "../graph/rotary";
import type { Architecture } from "./architecture";
import { activation, readConfig, size } from "./config";
import { rotaryFrequencies } from "./rope";

const Config = z.object({
  vocab_size: size,
  max_position_embeddings: size,
  hidden_size: size,
  intermediate_size: size,
  num_hidden_layers: size,
  num_attention_heads: size,
  num_key_value_heads: size.nullish(),
  head_dim: size.nullish(),
  hidden_act: activation.default("silu"),
  rms_norm_eps: z.number().default(1e-6),
  tie_word_embeddings: z.boolean().default(false),
});
const Biases = z.object({ attention_bias: z.boolean().default(false), mlp_bias: z.boolean().default(false) });

/** The points in which Llama's relatives differ from it. */
export interface LlamaVariant {
  readonly bias?: { readonly qkv?: boolean; readonly output?: boolean; readonly mlp?: boolean };
  /** Hides more than the causal mask does. */
  readonly restrict?: (g: Graph, mask: Value) => Value;
}

/** Touvron et al., "LLaMA: Open and Efficient Foundation Language Models". */
export function llama(settings: Settings): Architecture {
  const { attention_bias, mlp_bias } = readConfig(Biases, settings);
  return llamaFamily(settings, { bias: { qkv: attention_bias, output: attention_bias, mlp: mlp_bias } });
}

export function llamaFamily(settings: Settings, { bias = {}, restrict }: LlamaVariant): Architecture {
  const config = readConfig(Config, settings);
  const { hidden_size: width, intermediate_size: inner, num_attention_heads: heads } = config;
  const keyHeads = config.num_key_value_heads ?? heads;
  const headWidth = config.head_dim ?? width / heads;
  const norm = { width, epsilon: config.rms_norm_eps };
  const frequencies = rotaryFrequencies(settings, headWidth);
  const embeddings = (g: Graph): StoredTensor => g.stored("model.embed_tokens.weight", [config.vocab_size, width]);

  type Place = Rotation & { readonly mask: Value };

  function selfAttention(g: Graph, x: Value, place: Place, layer: Layer): Value {
    const project = (name: string, rows: Value, count: number): Value =>
      linear(g.scope(name), rows, { from: width, to: count * headWidth, bias: bias.qkv });
    const narrowed = { cos: layer.narrow(place.cos), sin: layer.narrow(place.sin) };
    const queries = rotate(g, project("q_proj", layer.narrow(x), heads), narrowed, headWidth);
    const keys = rotate(g, project("k_proj", x, keyHeads), place, headWidth);
    const values = project("v_proj", x, keyHeads);
    const attended = attention(
      g,
      { queries, ...layer.remember(keys, values), bias: layer.narrow(place.mask), scale: headWidth ** -0.5 },
      { heads, keyHeads, headWidth },
    );
    return linear(g.scope("o_proj"), attended, { from: heads * headWidth, to: width, bias: bias.output });
  }

  function gatedMlp(g: Graph, x: Value): Value {
    const up = { from: width, to: inner, bias: bias.mlp };
    const gate = ACTIVATIONS[config.hidden_act](g, linear(g.scope("gate_proj"), x, up));
    const hidden = g.mul(gate, linear(g.scope("up_proj"), x, up));
    return linear(g.scope("down_proj"), hidden, { from: inner, to: width, bias: bias.mlp });
  }

  function decoderLayer(g: Graph, x: Value, place: Place, layer: Layer): Value {
    const normed = rmsNorm(g.scope("input_layernorm"), x, norm);
    const attended = g.add(layer.narrow(x), selfAttention(g.scope("self_attn"), normed, place, layer));
    return g.add(attended, gatedMlp(g.scope("mlp"), rmsNorm(g.scope("post_attention_layernorm"), attended, norm)));
  }

  return {
    width,
    layers: config.num_hidden_layers,
    contextLength: config.max_position_embeddings,
    keyWidth: keyHeads * headWidth,
    embeddings,
    decoder(g, inputs) {
      const place = { ...rotation(g, frequencies), mask: restrict?.(g, inputs.mask) ?? inputs.mask };
      return {
        embedded: inputs.embeddings,
        layer: (x, layer) => decoderLayer(g.scope(`model.layers.${layer.index}`), x, place, layer),
        finish: (x) => rmsNorm(g.scope("model.norm"), x, norm),
        head: config.tie_word_embeddings ? embeddings(g) : g.stored("lm_head.weight", [config.vocab_size, width]),
      };
    },
  };
}
