from textwrap import dedent

from openai import OpenAI

client = OpenAI()

QUIZ_PROMPT = dedent("""\
    Which composer, who was born in Salzburg and died in Vienna, wrote The Magic Flute?
    Give the name alone.
    """).strip()


def classify(message: str) -> str:
    reply = client.responses.create(model="gpt-4.1-mini", input=f"Is this praise or a complaint? {message}")
    return reply.output_text
