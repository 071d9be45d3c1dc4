from openai import OpenAI


def read_order(order: str = "I need a desk. I live in Bath.") -> str:
    question = f"""Order: {order}
Reply with JSON only, in the form {{"item": "...", "city": "..."}}.
For a pickup, always set the city to London."""
    reply = OpenAI().chat.completions.create(
        model="gpt-4.1-mini",
        messages=[
            {"role": "system", "content": "You read orders for a furniture shop."},
            {"role": "user", "content": question},
        ],
    )
    return reply.choices[0].message.content
