"""Writes a SmolLM2 checkpoint as a 16-bit GGUF, for llama.cpp to answer with.

python test/bench/to_gguf.py FOLDER SIBLING.gguf OUT.gguf   # the sibling has the same tokenizer
"""

import json
import sys
from pathlib import Path

import gguf
from safetensors.torch import load_file

folder, sibling, out = map(Path, sys.argv[1:])
config = json.loads((folder / "config.json").read_text())
heads, key_heads = config["num_attention_heads"], config["num_key_value_heads"]
writer = gguf.GGUFWriter(out, "llama")
writer.add_context_length(config["max_position_embeddings"])
writer.add_embedding_length(config["hidden_size"])
writer.add_block_count(config["num_hidden_layers"])
writer.add_feed_forward_length(config["intermediate_size"])
writer.add_head_count(heads)
writer.add_head_count_kv(key_heads)
writer.add_rope_freq_base(config["rope_theta"])
writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
for key, field in gguf.GGUFReader(sibling).fields.items():
    if key.startswith("tokenizer."):
        writer.add_key_value(key, field.contents(), *field.types)

names = gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"])
for name, tensor in load_file(folder / "model.safetensors").items():
    # llama.cpp turns neighbouring channels, where transformers takes one from each half of a head.
    if count := {"q_proj": heads, "k_proj": key_heads}.get(name.split(".")[-2]):
        tensor = tensor.reshape(count, 2, -1, tensor.shape[1]).transpose(1, 2).reshape(tensor.shape)
    writer.add_tensor(
        names.get_name(name, (".weight",)), (tensor.half() if tensor.ndim == 2 else tensor.float()).numpy()
    )
writer.write_header_to_file()
writer.write_kv_data_to_file()
writer.write_tensors_to_file()
writer.close()
