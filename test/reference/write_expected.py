"""Writes the tiny checkpoints in test/fixtures/checkpoints, and what the PyTorch reference measures on them.

python test/reference/write_expected.py tiny [NAME...]   # new checkpoints and their expected values
python test/reference/write_expected.py real   # expected values for models from the hub
python test/reference/write_expected.py gguf FOLDER   # for tiny GGUF files, and the real ones of real_ggufs.sh
"""

import json
import sys
from pathlib import Path

from huggingface_hub import snapshot_download

from method import Reference
from tiny_checkpoints import CHECKPOINTS, write_checkpoint
from tiny_ggufs import GGUFS, decoded_blocks, write_gguf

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
MULTILINGUAL = [
    "The quick fox didn't jump; SHE'LL pay $1,234.50 on 2031-07-04!",
    "Größere Bäume überschatten die Straße. ¿Dónde está el niño? Ça va très bien, merci.",
    "Быстрая лиса не прыгнула. Η γάτα κοιμάται. القطة نائمة على السجادة. החתול ישן.",
    "猫は窓のそばで寝ています。今天天气很好，我们去公园吧。고양이가 잔다. แมวกำลังนอนหลับ",
    "बिल्ली सो रही है। பூனை தூங்குகிறது. Con mèo đang ngủ. e\u0301 ﬁ Ａ",
    "👩‍👩‍👧 🎸🇧🇷 \U00013000 \x07 tabs\t\tand   spaces \u00a0 \r\nlines\n\n\n1. one\n\n2.  22 ",
    " def f(x):\n        return x**2  # <b>bold</b> <table> https://example.org/a_b?c=1",
]


def save(target, value):
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(json.dumps(value, ensure_ascii=False, separators=(",", ":")) + "\n", encoding="utf-8")


def write_tokens(reference, target):
    encode = reference.tokenizer.encode
    save(target, [{"text": text, "ids": encode(text, add_special_tokens=False).ids} for text in MULTILINGUAL])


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
    save(target, json.loads(json.dumps(cases), parse_float=lambda text: round(float(text), 6)))
    return reference


if __name__ == "__main__":
    if sys.argv[1] == "tiny":
        for name in sys.argv[2:] or CHECKPOINTS:
            write(write_checkpoint(name, FIXTURES / "checkpoints" / name), FIXTURES / "expected" / f"{name}.json")
    elif sys.argv[1] == "gguf":
        save(FIXTURES / "expected" / "blocks.json", decoded_blocks())
        (FIXTURES / "gguf").mkdir(exist_ok=True)
        for name in GGUFS:
            write(write_gguf(name, FIXTURES / "gguf" / f"{name}.gguf"), FIXTURES / "expected" / f"gguf-{name}.json")
        write_gguf("llama", FIXTURES / "gguf" / "split.gguf", split_max_tensors=12)
        for path in sorted(Path(sys.argv[2]).glob("*.gguf")):
            name = path.name.split("-")[0].lower()
            reference = write(path, FIXTURES / "expected" / f"real-{name}.json")
            write_tokens(reference, FIXTURES / "expected" / f"tokens-{name}.json")
    else:
        for model in sys.argv[2:] or ["google/flan-t5-small", "openai-community/gpt2"]:
            folder = snapshot_download(
                model, allow_patterns=["*config.json", "tokenizer.json", "*.jinja", "model.safetensors"]
            )
            write(folder, FIXTURES / "expected" / f"real-{model.split('/')[1]}.json")
