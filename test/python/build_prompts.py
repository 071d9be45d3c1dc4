"""Builds the prompt of each source on standard input, as a real program would. Prints the texts, or the errors."""

import io
import json
import sys
import tomllib

import jinja2


def build(name, source, ticket):
    # As when the file is opened in text mode.
    text = io.StringIO(source, newline=None).read()
    if name.endswith(".toml"):
        return tomllib.loads(source)["sort"]["prompt"]
    if name.endswith(".j2"):
        return jinja2.Template(text).render(ticket=ticket)
    if name.endswith(".txt"):
        return text.format(ticket=ticket)
    names = {}
    exec(compile(source.encode(), name, "exec"), names)
    prompt = names["build"](ticket)
    if hasattr(prompt, "invoke"):
        return "\n\n".join(message.content for message in prompt.invoke({"ticket": ticket}).to_messages())
    return prompt if isinstance(prompt, str) else "\n\n".join(message["content"] for message in prompt)


def attempt(name, source, ticket):
    try:
        return build(name, source, ticket)
    except Exception as error:
        return repr(error)


job = json.load(sys.stdin)
print(json.dumps([attempt(job["name"], source, job["ticket"]) for source in job["sources"]]))
