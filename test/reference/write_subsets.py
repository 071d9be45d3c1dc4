"""Writes the effect of every subset of four cues on the tiny checkpoints, and its dividend by the definition."""

from itertools import combinations

from method import Reference
from tiny_checkpoints import CHECKPOINTS
from write_expected import FIXTURES, RIVER, save, user

CANDIDATES = ["Seine", "the old Danube"]
CUES = 4


def subsets_of(items):
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


def game(path):
    reference = Reference(path)
    text, spans, ids, tokens = reference.encode(user(RIVER))
    subsets = subsets_of(range(CUES))
    variants = [[token for cue in subset for token in tokens[cue]] for subset in subsets]
    answer, alternative = (reference.passes(ids, variants, c) for c in reference.encode_candidates(text, CANDIDATES))
    margins = [(a[0].mean() - b[0].mean()).item() for a, b in zip(answer, alternative, strict=True)]
    effects = {subset: margins[0] - margin for subset, margin in zip(subsets, margins, strict=True)}

    def dividend(subset):
        return sum((-1) ** (len(subset) - len(part)) * effects[part] for part in subsets_of(subset))

    rows = {",".join(map(str, s)): [round(effects[s], 6), round(dividend(s), 6)] for s in subsets}
    return {"cues": spans[:CUES], "subsets": rows}


if __name__ == "__main__":
    models = {name: game(FIXTURES / "checkpoints" / name) for name in CHECKPOINTS}
    save(FIXTURES / "expected" / "subsets.json", {"prompt": RIVER, "candidates": CANDIDATES, **models})
