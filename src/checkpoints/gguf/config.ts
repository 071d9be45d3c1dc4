import { z } from "zod";
import { ModelError } from "../../base/errors";
import { parse } from "../../base/parse";
import type { Settings } from "../checkpoint";
import { readValues } from "../tensor";
import type { Header } from "./header";

const size = z.number().int().positive();
const absent = z.literal(0, { error: "it is not implemented" }).optional();

/** The keys that begin with the architecture's name. */
const Keys = z.object({
  block_count: size,
  context_length: size,
  embedding_length: size,
  feed_forward_length: size,
  "attention.head_count": size,
  "attention.head_count_kv": size.optional(),
  "attention.key_length": size.optional(),
  "attention.layer_norm_rms_epsilon": z.number(),
  "attention.sliding_window": z.number().optional(),
  "rope.dimension_count": size.optional(),
  "rope.freq_base": z.number().optional(),
  "rope.freq_base_swa": z.number().optional(),
  // Ollama's spellings of the last two.
  "rope.global.freq_base": z.number().optional(),
  "rope.local.freq_base": z.number().optional(),
  "rope.scaling.type": z.string().optional(),
  "rope.scaling.factor": z.number().optional(),
  "rope.scale_linear": z.number().optional(),
  "attention.causal": z.literal(true, { error: "it is not implemented" }).optional(),
  expert_count: absent,
  final_logit_softcapping: absent,
  attn_logit_softcapping: absent,
});
type Keys = z.infer<typeof Keys>;

const GEMMA_27B_LAYERS = 62;

/** What each architecture's config.json has beyond Llama's. A `gguf_` field is one of the format's own conventions. */
const ARCHITECTURES = new Map<string, (keys: Keys, has: (tensor: string) => boolean) => Settings>(
  Object.entries({
    // Mistral's files name this architecture too.
    llama: (keys: Keys, has: (tensor: string) => boolean) => ({
      model_type: keys["attention.sliding_window"] ? "mistral" : "llama",
      sliding_window: keys["attention.sliding_window"],
      attention_bias: has("blk.0.attn_q.bias"),
      mlp_bias: has("blk.0.ffn_up.bias"),
      gguf_adjacent_rotary_pairs: true,
    }),
    qwen2: () => ({ model_type: "qwen2" }),
    qwen3: () => ({ model_type: "qwen3" }),
    gemma3: (keys: Keys) => ({
      model_type: "gemma3_text",
      sliding_window: keys["attention.sliding_window"],
      rope_local_base_freq: keys["rope.freq_base_swa"] ?? keys["rope.local.freq_base"],
      // The file does not hold this, and only the largest Gemma departs from its head width.
      query_pre_attn_scalar:
        keys.block_count === GEMMA_27B_LAYERS
          ? keys.embedding_length / keys["attention.head_count"]
          : keys["attention.key_length"],
      gguf_norm_gains_include_one: true,
    }),
  }),
);

/** The config.json that a GGUF file's metadata amounts to. */
export function configOf({ metadata, tensors }: Header, path: string): Settings {
  const architecture = String(metadata["general.architecture"]);
  const own = ARCHITECTURES.get(architecture);
  if (!own) {
    throw new ModelError(
      `${path} holds the architecture "${architecture}", which Culprit does not read from GGUF. ` +
        `Choose a file whose architecture is one of ${[...ARCHITECTURES.keys()].join(", ")}.`,
    );
  }
  const prefixed = Object.keys(Keys.shape).map((key) => [key, metadata[`${architecture}.${key}`]] as const);
  const keys = parse(
    Keys,
    Object.fromEntries(prefixed),
    (problem) =>
      new ModelError(`Culprit cannot run ${path}: in its metadata, ${architecture}.${problem}. Choose another model.`),
  );

  const tensor = (name: string): Header["tensors"][number] | undefined => tensors.find((t) => t.name === name);
  const headWidth = keys["attention.key_length"] ?? keys.embedding_length / keys["attention.head_count"];
  const factor = keys["rope.scaling.factor"] ?? keys["rope.scale_linear"];
  const scaling = keys["rope.scaling.type"] ?? (factor ? "linear" : "none");
  const divisors = tensor("rope_freqs.weight");
  return {
    vocab_size: tensor("token_embd.weight")?.shape[0],
    max_position_embeddings: keys.context_length,
    hidden_size: keys.embedding_length,
    intermediate_size: keys.feed_forward_length,
    num_hidden_layers: keys.block_count,
    num_attention_heads: keys["attention.head_count"],
    num_key_value_heads: keys["attention.head_count_kv"] ?? keys["attention.head_count"],
    head_dim: headWidth,
    rms_norm_eps: keys["attention.layer_norm_rms_epsilon"],
    tie_word_embeddings: !tensor("output.weight"),
    rope_theta: keys["rope.freq_base"] ?? keys["rope.global.freq_base"],
    rope_scaling: scaling === "none" ? null : { rope_type: scaling, factor },
    partial_rotary_factor: (keys["rope.dimension_count"] ?? headWidth) / headWidth,
    gguf_rotary_divisors: divisors && divisors.bytes <= 4 * headWidth ? [...readValues(divisors)] : divisors,
    ...own(keys, (name) => tensor(name) !== undefined),
  };
}
