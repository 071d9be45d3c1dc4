"""Times the PyTorch reference at 24 rows a batch. Each line of standard input is one inspection to run."""

import json
import sys
import time
from pathlib import Path

import torch

sys.path.insert(0, str(Path(__file__).parent.parent / "reference"))
from method import Reference  # noqa: E402

torch.set_num_threads(int(sys.argv[2]))
reference = Reference(sys.argv[1], batch_rows=24, attention=None)

for line in sys.stdin:
    request = json.loads(line)
    started = time.perf_counter()
    stages = reference.inspect([{"role": "user", "content": request["prompt"]}], request["candidates"])
    seconds = time.perf_counter() - started
    print(json.dumps({"seconds": seconds, "tokens": stages[0]["tokens"], "effects": stages[0]["effects"]}), flush=True)
