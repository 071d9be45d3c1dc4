"""Writes test/fixtures/logs/two-samples.eval.

Standard input is INSPECT_SAMPLE of test/support/logs.ts, as JSON. It needs Python 3.14, whose zipfile writes Zstandard.
"""

import sys
import zipfile
from pathlib import Path

sample = sys.stdin.read()
with zipfile.ZipFile(Path(__file__).parent.parent / "fixtures/logs/two-samples.eval", "w") as archive:
    archive.writestr("header.json", "{}")
    archive.writestr("samples/1_epoch_1.json", sample, zipfile.ZIP_DEFLATED)
    archive.writestr("samples/2_epoch_1.json", sample, zipfile.ZIP_ZSTANDARD)
