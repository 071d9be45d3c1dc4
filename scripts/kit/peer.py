"""Times one pass of a Llama-shaped network in PyTorch, in fp32, for each given number of tokens.

It has the matrices, norms and attention of that shape, and no rotation, so that it needs nothing but torch.
"""

import json
import sys
import time

import torch
from torch.nn import functional

shape = json.loads(sys.argv[1])
width, inner, heads, key_heads = (shape[name] for name in ("width", "inner", "heads", "keyHeads"))
head_width = width // heads
device = "cuda" if torch.cuda.is_available() else "cpu"
if device == "cpu" and width > 64:
    sys.exit("PyTorch finds no GPU")


def matrix(rows, columns):
    return torch.randn(rows, columns, device=device) * 0.02


keys = key_heads * head_width
SIZES = [(width, width), (keys, width), (keys, width), (width, width), (inner, width), (inner, width), (width, inner)]
layers = [[matrix(*size) for size in SIZES] for _ in range(shape["layers"])]
head = matrix(shape["vocabulary"], width)


def by_head(x):
    split = x.view(1, len(x), -1, head_width).transpose(1, 2)
    return split.repeat_interleave(heads // split.shape[1], dim=1)


def one_pass(tokens):
    x = torch.randn(tokens, width, device=device)
    for query, key, value, out, gate, up, down in layers:
        normed = functional.rms_norm(x, (width,))
        projected = (by_head(normed @ weight.T) for weight in (query, key, value))
        mixed = functional.scaled_dot_product_attention(*projected, is_causal=True)
        x = x + mixed.transpose(1, 2).reshape(tokens, width) @ out.T
        normed = functional.rms_norm(x, (width,))
        x = x + (functional.silu(normed @ gate.T) * (normed @ up.T)) @ down.T
    return (x[-1] @ head.T).log_softmax(-1)[0].item()


for count in map(int, sys.argv[2:]):
    one_pass(count)
    started = time.perf_counter()
    one_pass(count)
    print(json.dumps({"pass": time.perf_counter() - started}), flush=True)
