"""tag_source.py PROJECT COPY: copies a project, and marks the prose of its literals and templates with its place.

After each space between two lower-case words goes a private-use character, which stands for a file and a line. Whatever
the program does with that text, the marks say where it came from. Prints the places as JSON, in the order of the marks.
"""

import io
import json
import re
import shutil
import sys
import tokenize
from pathlib import Path

FIRST_MARK = 0xF0000
TEMPLATES = {".jinja", ".j2", ".txt", ".md", ".yaml"}
# Placeholders and the statements of a template are matched only to be passed over.
SPACE = re.compile(r"\{\{.*?\}\}|\{%.*?%\}|\{(?![\s\"'][\w ])[^{}\n]*\}|(?<=[a-z]{2})( )(?=[a-z]{2})")

project, copy = Path(sys.argv[1]), Path(sys.argv[2])
shutil.copytree(project, copy)
places: dict[tuple[str, int], int] = {}


def literal_columns(text: str) -> dict[int, list[tuple[int, int]]]:
    columns: dict[int, list[tuple[int, int]]] = {}
    for kind, string, (first, start), (last, end), _ in tokenize.generate_tokens(io.StringIO(text).readline):
        if tokenize.tok_name[kind] in ("STRING", "FSTRING_MIDDLE") and not re.match("[bB]['\"]", string):
            for line in range(first, last + 1):
                columns.setdefault(line, []).append((start if line == first else 0, end if line == last else 10**6))
    return columns


def marked(line: str, place: tuple[str, int], columns: list[tuple[int, int]]) -> str:
    def mark(match: re.Match) -> str:
        if not match[1] or not any(start <= match.start() < end for start, end in columns):
            return match[0]
        return " " + chr(FIRST_MARK + places.setdefault(place, len(places)))

    return SPACE.sub(mark, line)


for path in sorted(copy.rglob("*")):
    name = str(path.relative_to(copy))
    # The program reads nothing in these, and the marks would run out.
    if not path.is_file() or path.suffix not in {".py", *TEMPLATES} or name.startswith(("docs/", "tests/", ".")):
        continue
    text = path.read_text()
    columns = literal_columns(text) if path.suffix == ".py" else None
    lines = enumerate(text.split("\n"), 1)
    path.write_text(
        "\n".join(marked(line, (name, n), [(0, 10**6)] if columns is None else columns.get(n, [])) for n, line in lines)
    )
print(json.dumps(list(places)))
