"""Writes what PyTorch measures for the parts of some answers: one full pass per span and text, with nothing shared.

python test/reference/write_parts.py tiny   # on the tiny checkpoints
python test/reference/write_parts.py real   # on SmolLM2-360M-Instruct
"""

import sys

from huggingface_hub import snapshot_download

from method import Reference
from write_expected import FIXTURES, save

LABELS = "refund, card lost and card"
ROUTING = [
    {"role": "system", "content": f"The intents are: {LABELS}. Reply in JSON."},
    {"role": "user", "content": "No refund, my card is gone."},
]
FERRY = [{"role": "user", "content": "The ferry leaves on Tuesday from pier nine. When and where?"}]
# A part is its text in the answer, and the values that it may be set against.
CASES = [
    {
        "messages": ROUTING,
        "labels": LABELS,
        "answer": '{"intent": "card", "urgent": false}',
        "parts": [("card", ["refund", "card lost"]), ("false", ["true"])],
    },
    {
        "messages": [{"role": "system", "content": f"The intents are: {LABELS}. Reply in words."}, ROUTING[1]],
        "labels": LABELS,
        "answer": "I would call this a refund.",
        "parts": [("refund", ["card", "card lost"])],
    },
    {
        "messages": FERRY,
        "answer": "You sail on Tuesday. Go to pier nine.",
        "parts": [("You sail on Tuesday.", []), ("Go to pier nine.", [])],
    },
    {"messages": FERRY, "answer": '{"pier": 9}', "candidates": ["19"], "parts": [("9", ["19"])]},
]


def measure(reference, case):
    _, spans, ids, tokens = reference.encode(case["messages"], case.get("labels"))
    answer = case["answer"]
    whole = reference.tokenizer.encode(answer, add_special_tokens=False)

    def token_scores(candidate):
        return [run[0].double() for run in reference.passes(ids, [[], *tokens], candidate)]

    def total(text):
        return [
            scores.sum().item()
            for scores in token_scores(reference.tokenizer.encode(text, add_special_tokens=False).ids)
        ]

    parts = []
    for text, rivals in case["parts"]:
        start = answer.index(text)
        end = start + len(text)
        if rivals:
            closer = answer[end : next((b for _, b in whole.offsets if b > end), end)]
            totals = {rival: total(answer[:start] + rival + closer) for rival in rivals}
            alternative = max(rivals, key=lambda rival: totals[rival][0])
            margins = [a - b for a, b in zip(total(answer[:end] + closer), totals[alternative], strict=True)]
        else:
            closer = alternative = None
            own = [i for i, (a, b) in enumerate(whole.offsets) if a < end and b > start]
            margins = [scores[own].mean().item() for scores in token_scores(whole.ids)]
        effects = [round(margins[0] - margin, 6) for margin in margins[1:]]
        part = {"start": start, "end": end, "alternative": alternative, "closer": closer}
        parts.append({**part, "margin": round(margins[0], 6), "effects": effects})
    return {**case, "spans": spans, "parts": parts}


if __name__ == "__main__":
    if sys.argv[1] == "tiny":
        models = {name: FIXTURES / "checkpoints" / name for name in ["qwen2", "llama"]}
    else:
        patterns = ["*config.json", "tokenizer.json", "model.safetensors"]
        models = {"smollm2-360m": snapshot_download("HuggingFaceTB/SmolLM2-360M-Instruct", allow_patterns=patterns)}
    for name, folder in models.items():
        reference = Reference(str(folder))
        save(FIXTURES / "expected" / f"parts-{name}.json", [measure(reference, case) for case in CASES])
