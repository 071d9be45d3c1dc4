// A small support bot. It asks the server that OPENAI_BASE_URL names about three messages.
import { readFileSync } from "node:fs";

const rules = readFileSync(new URL("rules.txt", import.meta.url), "utf8");

async function answer(message) {
  const response = await fetch(`${process.env.OPENAI_BASE_URL}/chat/completions`, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: `Bearer ${process.env.OPENAI_API_KEY}` },
    body: JSON.stringify({
      model: "ibm-granite/granite-4.0-350m",
      temperature: 0,
      messages: [
        { role: "system", content: rules },
        { role: "user", content: message },
      ],
    }),
  });
  return (await response.json()).choices[0].message.content;
}

for (const message of [
  "When do you close?",
  "How long do I have to return a sofa? I bought it in June.",
  "Do you assemble beds?",
])
  console.log(await answer(message));
