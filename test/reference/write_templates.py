"""Writes seeded random templates with the text that Python and Jinja make of them."""

import json
import random
from pathlib import Path

import jinja2

EXPECTED = Path(__file__).parent.parent / "fixtures" / "expected" / "templates.json"
EACH = 300
rng = random.Random(16)
pick = rng.choice

VALUES = [0, 7, -42, 1234567, 0.5, 2.675, -0.001, 3.0, 1e21, 98765.4321, "", "Rome", "it's", "é", True, None]
DATA = {
    "city": "Rome",
    "empty": "",
    "n": 3,
    "half": 0.5,
    "flag": False,
    "tags": ["old", "big city", "old"],
    "user": {"name": "ana lee", "age": 30},
    "docs": [{"id": 2, "text": " b "}, {"id": 1, "text": "a"}],
}


def spec():
    pieces = [["", "", "<", ">", "^", "*^", "0="], ["", "", "+", " "], ["", "", "6", "012"], ["", "", ",", "_"]]
    pieces += [["", "", ".0", ".2", ".7"], ["", "", "f", "d", "s", "%", "e", "g", "x"]]
    return "".join(pick(options) for options in pieces)


def python_expression():
    value = repr(pick([*VALUES, ["a", 1], {"k": "v"}]))
    field = pick(["", "", "", "!r", "!s"]) + pick(["", ":" + spec(), ":" + spec()])
    before, after = (pick(["", "{{", "}}", '{{\\"a\\": {{}}}} ', "\\n", " "]) for _ in range(2))
    conversion = pick(["", "-", "0", "+"]) + pick(["", "7"]) + pick(["", ".2"]) + pick("sdfr")
    return value, pick(
        [
            f'"Say this now: {before}{{x{field}}}{after}".format(x=x)',
            f'"Say this now: {before}{{{field}}}{after}".format(x)',
            f'f"Say this now: {before}{{x{field}}}{after}"',
            f'"Say this now: 5%% %(x){conversion}" % {{"x": x}}',
            f'"Say this now: %{conversion} %s" % (x, "end")',
        ]
    )


def jinja_piece(depth=0):
    text = ["city", "empty", "user.name", "user['name']", "tags[0]", "tags[-1]", "docs[0].text", "(city ~ n)"]
    filters = ["", "", " | upper", " | title", " | trim", " | length", " | replace('o', '0')", " | default('x', true)"]
    others = ["n + 1", "half * 3", "n / 2", "flag", "tags", "user", "tags | join(', ')", "user | tojson", "n > 2"]
    others += ["docs | map(attribute='id') | list", "tags | first", "'a' if flag else 'b'", "city[1:3]", "n // 2"]
    tests = ["flag", "not empty", "city == 'Rome'", "city < 'Oslo'", "'old' in tags", "n >= 3 and half", "tags[5]"]
    loops = [("t in tags", "t"), ("d in docs", "d.id"), ("k, v in user.items()", "k ~ v"), ("k in user", "k")]

    def tag(body):
        return "{%" + pick(["", "", "-"]) + f" {body} " + pick(["", "", "-"]) + "%}"

    def inner():
        return "".join(jinja_piece(depth + 1) for _ in range(rng.randint(1, 2)))

    kind = rng.randrange(6 if depth < 2 else 3)
    if kind == 0:
        return pick([" ", "\n", "word ", " \n  x", "{# no #}", "} {"]) + " "
    if kind < 3:
        return "{{ " + (pick(text) + pick(filters) if kind == 1 else pick(others)) + pick([" }}", " -}} "])
    if kind == 3:
        return tag(f"if {pick(tests)}") + inner() + tag(f"elif {pick(tests)}") + inner() + tag("endif")
    if kind == 4:
        return tag(f"set m = {pick(['1', 'n * 2'])}") + "{{ m }}"
    head, item = pick(loops)
    state = pick(["loop.index", "loop.last", "loop.revindex0"])
    return tag(f"for {head}") + f"{{{{ {item} }}}} {{{{ {state} }}}}" + inner() + tag("endfor")


def main():
    python = []
    while len(python) < EACH:
        value, expression = python_expression()
        try:
            python.append([value, expression, eval(expression, {"x": eval(value)})])
        except (TypeError, ValueError, SyntaxError):
            continue
    templates = ["<" + "".join(jinja_piece() for _ in range(2)) + ">" for _ in range(EACH)]
    jinja = [[template, jinja2.Template(template).render(DATA)] for template in templates]
    EXPECTED.write_text(json.dumps({"python": python, "data": DATA, "jinja": jinja}) + "\n")


if __name__ == "__main__":
    main()
