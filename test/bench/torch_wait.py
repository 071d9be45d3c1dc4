"""Times PyTorch on each prompt of standard input: one answer, and the paper's two stages on that answer alone.

The stages would take hours, so three evenly spread spans are timed, and scaled up to all of both stages.
"""

import json
import sys
import time
from pathlib import Path

import torch

sys.path.insert(0, str(Path(__file__).parent.parent / "reference"))
from method import Reference  # noqa: E402

SAMPLED = 3
request = json.load(sys.stdin)
torch.set_num_threads(request["threads"])
reference = Reference(sys.argv[1], batch_rows=SAMPLED, attention=None)
seconds = []
for i, messages in enumerate(request["prompts"]):
    _, spans, ids, tokens = reference.encode(messages)
    started = time.perf_counter()
    prompt = torch.tensor([ids])
    settings = {"do_sample": False, "max_new_tokens": request["maxTokens"] if i > 0 else 1}
    answer = reference.model.generate(prompt, attention_mask=torch.ones_like(prompt), **settings)[0, len(ids) :]
    answered = time.perf_counter()
    reference.passes(ids, [tokens[int((k + 0.5) * len(spans) / SAMPLED)] for k in range(SAMPLED)], answer.tolist())
    seconds.append(answered - started + (time.perf_counter() - answered) * 2 * len(spans) / SAMPLED)
print(json.dumps(seconds))
