/** From GGUF's names for tensors to those of transformers, which the architectures use. */

const MODEL = new Map(
  Object.entries({ token_embd: "model.embed_tokens", output_norm: "model.norm", output: "lm_head" }),
);

const LAYER = new Map(
  Object.entries({
    attn_norm: "input_layernorm",
    attn_q: "self_attn.q_proj",
    attn_k: "self_attn.k_proj",
    attn_v: "self_attn.v_proj",
    attn_q_norm: "self_attn.q_norm",
    attn_k_norm: "self_attn.k_norm",
    attn_output: "self_attn.o_proj",
    post_attention_norm: "post_attention_layernorm",
    ffn_gate: "mlp.gate_proj",
    ffn_up: "mlp.up_proj",
    ffn_down: "mlp.down_proj",
    post_ffw_norm: "post_feedforward_layernorm",
  }),
);

/** Nothing for a tensor that no architecture here has. */
export function transformersName(name: string, architecture: string): string | undefined {
  const [, layer, part, kind] = /^(?:blk\.(\d+)\.)?(\w+)\.(weight|bias)$/.exec(name) ?? [];
  // Llama names the norm before its MLP after what precedes it. Gemma has a norm on either side.
  const beforeMlp = architecture === "gemma3" ? "pre_feedforward_layernorm" : "post_attention_layernorm";
  const renamed = layer === undefined ? MODEL.get(part) : part === "ffn_norm" ? beforeMlp : LAYER.get(part);
  return renamed && `${layer === undefined ? "" : `model.layers.${layer}.`}${renamed}.${kind}`;
}
