import { z } from "zod";
import type { Settings } from "../../checkpoints/checkpoint";
import type { StoredTensor } from "../../checkpoints/tensor";
import { ACTIVATIONS, attention, linear, rmsNorm, type NormSpec } from "../graph/blocks";
import type { Layer } from "../graph/decoder-graph";
import type { Graph, Value } from "../graph/graph";
import { rotate, rotation, type Rotation } from "../graph/rotary";
import type { Architecture } from "./architecture";
import { activation, readConfig, size } from "./config";
import { rotarySpec } from "./rope";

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
  /** Applied to each head's queries and keys before they are turned. */
  readonly headNorm?: (g: Graph, x: Value, spec: NormSpec) => Value;
  /** Multiplies the attention scores. By default it is one over the root of the head's width. */
  readonly scale?: number;
}

/** Where the rows stand, and what each may attend to. */
export interface Place extends Rotation {
  readonly mask: Value;
}

/** Touvron et al., "LLaMA: Open and Efficient Foundation Language Models". */
export function llama(settings: Settings): Architecture {
  const { attention_bias, mlp_bias } = readConfig(Biases, settings);
  return llamaFamily(settings, { bias: { qkv: attention_bias, output: attention_bias, mlp: mlp_bias } });
}

export function llamaFamily(settings: Settings, variant: LlamaVariant): Architecture {
  const { sizes, norm, headWidth, selfAttention, gatedMlp, table } = llamaBlocks(settings, variant);
  const rotary = rotarySpec(settings, headWidth);
  const embeddings = (g: Graph): StoredTensor => table(g, "model.embed_tokens");

  function decoderLayer(g: Graph, x: Value, place: Place, layer: Layer): Value {
    const normed = rmsNorm(g.scope("input_layernorm"), x, norm);
    const attended = g.add(layer.narrow(x), selfAttention(g.scope("self_attn"), normed, place, layer));
    return g.add(attended, gatedMlp(g.scope("mlp"), rmsNorm(g.scope("post_attention_layernorm"), attended, norm)));
  }

  return {
    ...sizes,
    embeddings,
    decoder(g, inputs) {
      const place = { ...rotation(g, rotary), mask: variant.restrict?.(g, inputs.mask) ?? inputs.mask };
      return {
        embedded: inputs.embeddings,
        layer: (x, layer) => decoderLayer(g.scope(`model.layers.${layer.index}`), x, place, layer),
        finish: (x) => rmsNorm(g.scope("model.norm"), x, norm),
        head: readConfig(Config, settings).tie_word_embeddings ? embeddings(g) : table(g, "lm_head"),
      };
    },
  };
}

export interface LlamaBlocks {
  readonly sizes: Pick<Architecture, "hiddenSize" | "layers" | "contextLength" | "heads" | "keyWidth">;
  readonly norm: NormSpec;
  readonly headWidth: number;
  readonly selfAttention: (g: Graph, x: Value, place: Place, layer: Layer) => Value;
  readonly gatedMlp: (g: Graph, x: Value) => Value;
  /** A `[vocabulary, width]` matrix. */
  readonly table: (g: Graph, name: string) => StoredTensor;
}

/** The blocks of Llama, for a relative that arranges them in its own way. */
export function llamaBlocks(settings: Settings, { bias = {}, headNorm, scale }: LlamaVariant): LlamaBlocks {
  const config = readConfig(Config, settings);
  const { hidden_size: width, intermediate_size: inner, num_attention_heads: heads, rms_norm_eps: epsilon } = config;
  const keyHeads = config.num_key_value_heads ?? heads;
  const headWidth = config.head_dim ?? width / heads;

  function selfAttention(g: Graph, x: Value, place: Place, layer: Layer): Value {
    const project = (name: string, rows: Value, count: number): Value =>
      linear(g.scope(`${name}_proj`), rows, { from: width, to: count * headWidth, bias: bias.qkv });
    const normed = (name: string, y: Value): Value =>
      headNorm
        ? g.reshape(
            headNorm(g.scope(`${name}_norm`), g.reshape(y, [0, -1, headWidth]), { width: headWidth, epsilon }),
            [0, -1],
          )
        : y;
    const narrowed = { ...place, cos: layer.narrow(place.cos), sin: layer.narrow(place.sin) };
    const queries = rotate(g, normed("q", project("q", layer.narrow(x), heads)), narrowed);
    const keys = rotate(g, normed("k", project("k", x, keyHeads)), place);
    const values = project("v", x, keyHeads);
    const attended = attention(
      g,
      {
        queries,
        ...layer.remember(keys, values),
        bias: layer.narrowBias(place.mask),
        observe: layer.observe,
        scale: scale ?? headWidth ** -0.5,
      },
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

  const { num_hidden_layers: layers, max_position_embeddings: contextLength } = config;
  return {
    sizes: { hiddenSize: width, layers, contextLength, heads, keyWidth: keyHeads * headWidth },
    norm: { width, epsilon },
    headWidth,
    selfAttention,
    gatedMlp,
    table: (g, name) => g.stored(`${name}.weight`, [config.vocab_size, width]),
  };
}
