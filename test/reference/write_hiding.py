"""Writes what one full PyTorch pass gives when a 4D attention mask hides a unit from the last tokens."""

import torch

from method import Reference
from tiny_checkpoints import CHECKPOINTS
from write_expected import FIXTURES, RIVER, save, user

CONTEXT, SCORED, RERUN = [11, 12, 13], [14, 15, 16], 9


def trace(reference):
    _, _, prompt, _ = reference.encode(user(RIVER))
    ids, config = prompt + CONTEXT + SCORED, reference.model.config
    first = len(prompt) + len(CONTEXT)
    start = first - RERUN
    # Nothing, far from the end, inside a sliding window, across the start of the rerun, and in two pieces.
    units = [[], [2, 3, 4], [start - 3, start - 2], [start - 1, start, start + 1], [5, start + 3]]
    distance = torch.arange(len(ids))[:, None] - torch.arange(len(ids))
    window = getattr(config, "sliding_window", None) or len(ids)
    scores = []
    for unit in units:
        seen = distance >= 0
        seen[start:, unit] = False
        seen.fill_diagonal_(True)
        full, local = (torch.where(s, 0.0, -1e30)[None, None] for s in (seen, seen & (distance < window)))
        is_mixed = "sliding_attention" in (getattr(config, "layer_types", None) or [])
        mask = {"full_attention": full, "sliding_attention": local} if is_mixed else local
        logits = reference.model(torch.tensor([ids]), attention_mask=mask, use_cache=False).logits[0]
        picked = logits.log_softmax(-1)[range(first - 1, len(ids) - 1), SCORED]
        scores.append([round(value, 6) for value in picked.tolist()])
    return {"units": units, "scores": scores}


if __name__ == "__main__":
    names = [name for name in CHECKPOINTS if "t5" not in name and "qwen35" not in name]
    with torch.inference_mode():
        models = {name: trace(Reference(FIXTURES / "checkpoints" / name)) for name in names}
    settings = {"prompt": RIVER, "context": CONTEXT, "scored": SCORED, "rerun": RERUN}
    save(FIXTURES / "expected" / "hiding.json", {**settings, "models": models})
