import { closeSync, openSync, writeSync } from "node:fs";
import { seeded } from "../../src/base/random";
import type { Checkpoint } from "../../src/checkpoints/checkpoint";
import { elementCount, type StoredTensor } from "../../src/checkpoints/tensor";

/** Those of SmolLM2-1.7B and Llama-3.1-8B, and one that a software adapter can run. */
export const SHAPES = {
  "1.7B": { layers: 24, width: 2048, inner: 8192, heads: 32, keyHeads: 32, vocabulary: 49_152 },
  "8B": { layers: 32, width: 4096, inner: 14_336, heads: 32, keyHeads: 8, vocabulary: 128_256 },
  small: { layers: 1, width: 16, inner: 32, heads: 2, keyHeads: 1, vocabulary: 320 },
};
export type ShapeName = keyof typeof SHAPES;

const BLOCK = 2 ** 20;

/**
 * A Llama of this shape in fp32, with the tokenizer of `base`. All its matrices read the same random bytes of one file,
 * so that the file is written in seconds. Each still takes memory of its own once it is loaded.
 */
export function randomCheckpoint(base: Checkpoint, name: ShapeName, file: string): Checkpoint {
  const { layers, width, inner, heads, keyHeads, vocabulary } = SHAPES[name];
  const keys = (width / heads) * keyHeads;
  const ofLayer = {
    input_layernorm: [width],
    post_attention_layernorm: [width],
    "self_attn.q_proj": [width, width],
    "self_attn.k_proj": [keys, width],
    "self_attn.v_proj": [keys, width],
    "self_attn.o_proj": [width, width],
    "mlp.gate_proj": [inner, width],
    "mlp.up_proj": [inner, width],
    "mlp.down_proj": [width, inner],
  };
  const shapes = [
    ...Object.entries({
      "model.embed_tokens": [vocabulary, width],
      "model.norm": [width],
      lm_head: [vocabulary, width],
    }),
    ...[...Array(layers).keys()].flatMap((layer) =>
      Object.entries(ofLayer).map(([part, shape]) => [`model.layers.${layer}.${part}`, shape] as const),
    ),
  ];
  writeWeights(file, vocabulary * width);
  const tensors = shapes.map(([path, shape]): StoredTensor => {
    const offset = shape.length === 1 ? 0 : 4 * BLOCK;
    return { name: `${path}.weight`, file, offset, bytes: 4 * elementCount(shape), type: "F32", shape };
  });
  const config = {
    ...{ ...base.config, num_hidden_layers: layers, hidden_size: width, intermediate_size: inner },
    ...{ num_attention_heads: heads, num_key_value_heads: keyHeads, head_dim: width / heads },
    ...{ vocab_size: vocabulary, max_position_embeddings: 8192 },
  };
  return { ...base, config, tensors: new Map(tensors.map((tensor) => [tensor.name, tensor])) };
}

/** A block of ones for the norms, and then small random numbers. */
function writeWeights(file: string, count: number): void {
  const [handle, random] = [openSync(file, "w"), seeded(0)];
  const noise = Float32Array.from({ length: BLOCK }, () => 0.06 * (random() - 0.5));
  writeSync(handle, new Float32Array(BLOCK).fill(1));
  for (let written = 0; written < count; written += BLOCK) writeSync(handle, noise);
  closeSync(handle);
}
