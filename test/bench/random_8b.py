"""Writes a GGUF file of random weights with the shape of Llama-3.1-8B and the tensor types of Q4_K_M."""

import sys
from pathlib import Path

import gguf
import numpy as np
from gguf import GGMLQuantizationType as Type

sys.path.insert(0, str(Path(__file__).parent.parent / "reference"))
from tiny_checkpoints import CHATML  # noqa: E402
from tiny_ggufs import add_byte_vocabulary  # noqa: E402

LAYERS, WIDTH, INNER, KEYS, VOCABULARY = 32, 4096, 14336, 1024, 128256


def tensors():
    yield "token_embd", Type.Q4_K, (VOCABULARY, WIDTH)
    yield "output_norm", Type.F32, (WIDTH,)
    yield "output", Type.Q6_K, (VOCABULARY, WIDTH)
    for layer in range(LAYERS):
        # Q4_K_M spends six bits on these two matrices in half of the layers.
        mixed = Type.Q6_K if layer % 2 else Type.Q4_K
        for name, kind, shape in [
            ("attn_norm", Type.F32, (WIDTH,)),
            ("attn_q", Type.Q4_K, (WIDTH, WIDTH)),
            ("attn_k", Type.Q4_K, (KEYS, WIDTH)),
            ("attn_v", mixed, (KEYS, WIDTH)),
            ("attn_output", Type.Q4_K, (WIDTH, WIDTH)),
            ("ffn_norm", Type.F32, (WIDTH,)),
            ("ffn_gate", Type.Q4_K, (INNER, WIDTH)),
            ("ffn_up", Type.Q4_K, (INNER, WIDTH)),
            ("ffn_down", mixed, (WIDTH, INNER)),
        ]:
            yield f"blk.{layer}.{name}", kind, shape


def random_data(random, kind, shape):
    if kind == Type.F32:
        return np.ones(shape, np.float32)
    size = gguf.GGML_QUANT_SIZES[kind][1]
    blocks = np.frombuffer(bytearray(random.bytes(np.prod(shape) // 256 * size)), np.uint8).reshape(-1, size)
    # Factors that give weights of about 0.02 around zero.
    if kind == Type.Q4_K:
        blocks[:, :4] = np.float16([7e-5, 5.25e-4]).view(np.uint8)
    else:
        blocks[:, -2:] = np.float16([1.5e-5]).view(np.uint8)
    return blocks


writer = gguf.GGUFWriter(sys.argv[1], "llama")
writer.add_block_count(LAYERS)
writer.add_context_length(131072)
writer.add_embedding_length(WIDTH)
writer.add_feed_forward_length(INNER)
writer.add_head_count(32)
writer.add_head_count_kv(8)
writer.add_layer_norm_rms_eps(1e-5)
writer.add_rope_freq_base(500000.0)
tokens, types = add_byte_vocabulary(writer)
writer.add_token_list(tokens + [f"word{i}" for i in range(len(tokens), VOCABULARY)])
writer.add_token_types(types + [1] * (VOCABULARY - len(tokens)))
writer.add_chat_template(CHATML)
for name, kind, shape in tensors():
    elements, size = gguf.GGML_QUANT_SIZES[kind]
    writer.add_tensor_info(f"{name}.weight", shape, np.float32, int(np.prod(shape)) // elements * size, kind)
writer.write_header_to_file()
writer.write_kv_data_to_file()
writer.write_ti_data_to_file()
generator = np.random.default_rng(0)
for _, kind, shape in tensors():
    writer.write_tensor_data(random_data(generator, kind, shape))
writer.close()
