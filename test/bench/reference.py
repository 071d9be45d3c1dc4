"""Times the Python peers. Each line of standard input is one inspection to run, and gets one line in reply."""

import json
import resource
import sys
import time
from pathlib import Path

import torch
from captum.attr import FeatureAblation

sys.path.insert(0, str(Path(__file__).parent.parent / "reference"))
from method import Reference, delete  # noqa: E402

BATCH_ROWS = 24
torch.set_num_threads(int(sys.argv[2]))
reference = Reference(sys.argv[1], batch_rows=BATCH_ROWS, attention=None)


def paper(ids, variants, candidates):
    runs = [reference.passes(ids, [[], *variants], candidate) for candidate in candidates]
    margins = torch.tensor([answer[0].mean() - other[0].mean() for answer, other in zip(*runs, strict=True)])
    return margins[0] - margins[1:]


@torch.no_grad()
def captum(ids, variants, candidates):
    def margin(kept):
        embeddings = reference.table[ids].repeat(len(kept), 1, 1)
        for row, span in (kept == 0).nonzero():
            embeddings[row, variants[span]] = reference.mean
        answer, other = (reference.forward(embeddings, c)[1][:, range(len(c)), c].mean(1) for c in candidates)
        return answer - other

    return FeatureAblation(margin).attribute(torch.ones(1, len(variants)), perturbations_per_eval=BATCH_ROWS)[0]


def stage(method, prompt, candidates, sample=None):
    text, spans, ids, tokens = reference.encode([{"role": "user", "content": prompt}])
    variants = [tokens[span] for span in sample] if sample else tokens
    return spans, method(ids, variants, reference.encode_candidates(text, candidates))


for line in sys.stdin:
    request = json.loads(line)
    method = {"paper": paper, "captum": captum}[request["peer"]]
    prompt, candidates, sample = request["prompt"], request["candidates"], request.get("sample")
    started = time.perf_counter()
    spans, effects = stage(method, prompt, candidates, sample)
    if not sample:
        stage(method, delete(prompt, *spans[effects.abs().argmax()]), candidates)
    seconds = time.perf_counter() - started
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps({"seconds": seconds, "effects": effects.tolist(), "peak": peak}), flush=True)
