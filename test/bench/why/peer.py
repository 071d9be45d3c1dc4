"""Run runtape 0.5 on ./request.json, and print its causes in the form of `culprit why --json`.

Usage: peer.py URL WRONG_REPLY PATTERN, with `pip install runtape==0.5.0 openai`.

runtape keeps its defaults, apart from three settings in its favour:
- Its trace holds a wrong reply already, which is not counted. Culprit must draw its own.
- `match` tells it the wrong value, so it needs no model as a judge, and tells a call's arguments apart.
- Its budget is 2,000 replies in place of 400, so no search is cut short.
"""

import json
import sys
from pathlib import Path

import runtape

url, wrong, pattern = sys.argv[1:]
request, reply = json.loads(Path("request.json").read_text(encoding="utf-8")), json.loads(wrong)
calls = [
    {"id": call["id"], "name": call["function"]["name"], "arguments": json.loads(call["function"]["arguments"])}
    for call in reply.get("tool_calls", [])
]
with runtape.record("trace.jsonl") as recorder:
    asked = recorder.log_llm_request(
        provider="openai",
        api="chat.completions",
        endpoint=url,
        model=request["model"],
        messages=request["messages"],
        tools=request["tools"],
        params={"temperature": request["temperature"]},
    )
    event = recorder.log_llm_response(
        asked, text=reply["content"], tool_calls=calls, stop_reason="stop", raw=None, latency_ms=0
    )

report = runtape.why("trace.jsonl", event, match=pattern, budget=2000)
# These are the causes that its own report leads with, in that order. It lists prerequisites apart.
trials = [
    cause.refined or cause.finest for cause in [*report.causes, report.joint] if cause and cause.kind == "decisive"
]
causes = [[{"text": piece.text} for piece in trial.removed] for trial in trials]
result = {
    "outcome": "cause" if causes else "unsure" if report.stopped else "no-cause",
    "headline": "; ".join(trial.label for trial in trials) or report.stopped or " ".join(report.warnings),
    "cause": causes[0] if causes else [],
    "others": causes[1:],
    "fixes": [],
}
print(json.dumps(result))
