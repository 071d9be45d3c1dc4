from textwrap import dedent

from openai import OpenAI

client = OpenAI()

PET_PROMPT = dedent("""\
    Tom's pet purrs and hunts mice. It sleeps in an old dog kennel. What animal is it?
    Options:
    - a dog
    - a cat""")


def classify(message: str) -> str:
    reply = client.responses.create(model="gpt-4.1-mini", input=f"Is this praise or a complaint? {message}")
    return reply.output_text
