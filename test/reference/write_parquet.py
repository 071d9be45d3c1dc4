"""Writes the same three cases as Parquet under each compression, in two groups of rows."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parent.parent / "fixtures" / "cases" / "parquet"
ROWS = [
    {"question": "Which is wet?", "choices": ["sand", "rain"], "label": 1},
    {"question": "Which is a café's?", "choices": ["tea", "tar"], "label": 0},
    {"question": "Which is dry?", "choices": ["sand", "rain"], "label": None},
]

FOLDER.mkdir(exist_ok=True)
for compression in ["snappy", "gzip", "brotli", "zstd"]:
    pq.write_table(
        pa.Table.from_pylist(ROWS), FOLDER / f"{compression}.parquet", compression=compression, row_group_size=2
    )
