"""Tiny random GGUF files, written by the gguf package, and what that package decodes from each quantized type."""

import base64
import json

import gguf
import numpy as np
from gguf import GGMLQuantizationType as Type

from tiny_checkpoints import CHATML, CORPUS, THINKING, byte_tokenizer

WIDTH, INNER, HEADS, KEY_HEADS = 32, 64, 4, 2
GEMMA_TURNS = (
    "{{ bos_token }}{% for m in messages %}<start_of_turn>{{ m.role }}\n{{ m.content | trim }}<end_of_turn>\n"
    "{% endfor %}<start_of_turn>model{{ '\\n' }}"
)

GGUFS = {
    "llama": {"layers": 3, "head": 8, "types": ["Q4_1", "Q4_0", "Q8_0"], "template": CHATML, "untied": True},
    "qwen2": {"layers": 2, "head": 8, "types": ["F16", "BF16", "F32"], "template": CHATML},
    "qwen3": {"layers": 2, "head": 16, "types": ["Q8_0", "Q5_0", "Q5_1"], "template": THINKING},
    "gemma3": {"layers": 6, "head": 16, "types": ["Q4_0"], "template": GEMMA_TURNS},
}


def add_byte_vocabulary(writer):
    model = json.loads(byte_tokenizer(False).backend_tokenizer.to_str())["model"]
    tokens = sorted(model["vocab"], key=model["vocab"].get)
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("qwen2")
    writer.add_token_merges([" ".join(pair) for pair in model["merges"]])
    return tokens, [3 if i < 4 else 1 for i in range(len(tokens))]


def add_sentencepiece_vocabulary(writer):
    text = " ".join(CORPUS).replace(" ", "▁")
    pairs = [text[i : i + n] for n in (2, 3) for i in range(len(text) - n) if "▁" not in text[i + 1 : i + n]]
    frequent = sorted(dict.fromkeys(pairs), key=lambda piece: -pairs.count(piece))[:80]
    controls = ["<bos>", "<eos>", "<unk>", "<pad>", "<mask>", "<start_of_turn>", "<end_of_turn>"]
    pieces = frequent + sorted(set(text))
    tokens = controls + [f"<0x{byte:02X}>" for byte in range(256)] + pieces
    writer.add_tokenizer_model("llama")
    writer.add_add_space_prefix(False)
    writer.add_unk_token_id(2)
    writer.add_token_scores([-float(i) for i in range(len(tokens))])
    return tokens, [3] * len(controls) + [6] * 256 + [1] * len(pieces)


def shapes(architecture, spec, vocabulary):
    queries, keys = HEADS * spec["head"], KEY_HEADS * spec["head"]
    layer = {
        "attn_norm.weight": [WIDTH],
        "attn_q.weight": [queries, WIDTH],
        "attn_k.weight": [keys, WIDTH],
        "attn_v.weight": [keys, WIDTH],
        "attn_output.weight": [WIDTH, queries],
        "ffn_norm.weight": [WIDTH],
        "ffn_gate.weight": [INNER, WIDTH],
        "ffn_up.weight": [INNER, WIDTH],
        "ffn_down.weight": [WIDTH, INNER],
    }
    if architecture == "qwen2":
        layer |= {"attn_q.bias": [queries], "attn_k.bias": [keys], "attn_v.bias": [keys]}
    if architecture in ("qwen3", "gemma3"):
        layer |= {"attn_q_norm.weight": [spec["head"]], "attn_k_norm.weight": [spec["head"]]}
    if architecture == "gemma3":
        layer |= {"post_attention_norm.weight": [WIDTH], "post_ffw_norm.weight": [WIDTH]}
    yield "token_embd.weight", [vocabulary, WIDTH]
    yield "output_norm.weight", [WIDTH]
    if spec.get("untied"):
        yield "output.weight", [vocabulary, WIDTH]
    for index in range(spec["layers"]):
        yield from ((f"blk.{index}.{name}", shape) for name, shape in layer.items())


def write_gguf(architecture, path, split_max_tensors=0):
    spec = GGUFS[architecture]
    writer = gguf.GGUFWriter(path, architecture, split_max_tensors=split_max_tensors)
    writer.add_name("tiny")
    writer.add_block_count(spec["layers"])
    writer.add_context_length(256)
    writer.add_embedding_length(WIDTH)
    writer.add_feed_forward_length(INNER)
    writer.add_head_count(HEADS)
    writer.add_head_count_kv(KEY_HEADS)
    writer.add_key_length(spec["head"])
    writer.add_layer_norm_rms_eps(1e-5)
    writer.add_rope_freq_base(500.0)
    if architecture == "gemma3":
        writer.add_sliding_window(12)
    tokens, types = (add_sentencepiece_vocabulary if architecture == "gemma3" else add_byte_vocabulary)(writer)
    writer.add_token_list(tokens)
    writer.add_token_types(types)
    writer.add_bos_token_id(0)
    writer.add_eos_token_id(1)
    writer.add_chat_template(spec["template"])

    random = np.random.default_rng(0)
    for index, (name, shape) in enumerate(shapes(architecture, spec, len(tokens))):
        values = random.normal(1.0 if "norm" in name else 0.0, 0.2, shape).astype(np.float32)
        kind = Type[spec["types"][index % len(spec["types"])]] if len(shape) == 2 else Type.F32
        writer.add_tensor(name, gguf.quantize(values, kind), raw_dtype=kind)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()
    return path


def decoded_blocks():
    """Per type, random bytes for 1,024 weights and their values. Random bytes reach every bit of a block."""
    random, samples = np.random.default_rng(0), {}
    for name in "F32 F16 BF16 Q8_0 Q4_0 Q4_1 Q5_0 Q5_1 Q2_K Q3_K Q4_K Q5_K Q6_K IQ4_NL IQ4_XS".split():
        elements, size = gguf.GGML_QUANT_SIZES[Type[name]]
        blocks = []
        while len(blocks) * elements < 1024:
            block = random.integers(0, 256, size, dtype=np.uint8)
            with np.errstate(all="ignore"):
                if 1e-3 < np.abs(gguf.dequantize(block, Type[name])).max() < 100:
                    blocks.append(block)
        data = np.concatenate(blocks)
        values = gguf.dequantize(data, Type[name]).astype(np.float32)
        samples[name] = {"bytes": base64.b64encode(data).decode(), "values": base64.b64encode(values).decode()}
    return samples
