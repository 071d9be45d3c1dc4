"""Writes the tiny checkpoints in test/fixtures/checkpoints, and what the PyTorch reference measures on them.

python test/reference/write_expected.py tiny   # new checkpoints and their expected values
python test/reference/write_expected.py real   # expected values for models from the hub
"""

import json
import sys
from pathlib import Path

from huggingface_hub import snapshot_download

from method import Reference
from tiny_checkpoints import CHECKPOINTS, write_checkpoint

FIXTURES = Path(__file__).parent.parent / "fixtures"
MAX_TOKENS = 8


def user(content):
    return [{"role": "user", "content": content}]


RIVER = "Which river flows through the old city, if it isn't the well-known Danube? Name the river"
CAFE = (
    "Zoë's café in São Paulo 🎸 opens late.\r\nIt never serves tea 😀😀 or crème brûlée.\r\nWhat does the café serve?"
)
CHAT = [
    {"role": "system", "content": "Answer in one word, and never guess. "},
    {"role": "user", "content": "Who painted the ceiling?"},
    {"role": "assistant", "content": "The painter did."},
    {"role": "user", "content": "Name the city where that painter was not born.\n"},
]
CASES = [
    {"messages": user(RIVER), "candidates": ["the Seine", "Danube"]},
    {"messages": user(CAFE), "candidates": ["coffee", "crème brûlée"]},
    {"messages": CHAT, "candidates": ["Rome"]},
]


def write(folder, target):
    reference = Reference(str(folder))
    cases = [
        {
            **case,
            "maxTokens": MAX_TOKENS,
            "output": reference.generate(case["messages"], MAX_TOKENS),
            "stages": reference.inspect(case["messages"], case["candidates"]),
        }
        for case in CASES
    ]
    for case in cases:
        for candidate in case["stages"][1]["candidates"]:
            del candidate["state"], candidate["meanState"], candidate["displacement"]
    rounded = json.loads(json.dumps(cases), parse_float=lambda text: round(float(text), 6))
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(json.dumps(rounded, ensure_ascii=False, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if sys.argv[1] == "tiny":
        for name in CHECKPOINTS:
            write(write_checkpoint(name, FIXTURES / "checkpoints" / name), FIXTURES / "expected" / f"{name}.json")
    else:
        for model in ["google/flan-t5-small", "openai-community/gpt2"]:
            folder = snapshot_download(model, allow_patterns=["*config.json", "tokenizer.json", "model.safetensors"])
            write(folder, FIXTURES / "expected" / f"real-{model.split('/')[1]}.json")
