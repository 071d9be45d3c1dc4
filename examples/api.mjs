// node examples/api.mjs [MODEL]
import { Culprit } from "prompt-culprit";

const culprit = new Culprit({ model: process.argv[2] });
const question = `Order: I need a desk. I live in Bath.
Reply with JSON only, in the form {"item": "...", "city": "..."}.
For a pickup, always set the city to London.`;
try {
  const { answer, parts, part, stages, detector } = await culprit.inspect({
    messages: [
      { role: "system", content: "You read orders for a furniture shop." },
      { role: "user", content: question },
    ],
    part: "city",
  });
  const city = answer.slice(parts[part].start, parts[part].end);
  const culpritSpan = stages[0].spans[stages[0].culprit];
  console.log(culpritSpan ? `"${city}" is supported most by "${culpritSpan.text}".` : `No words support "${city}".`);
  if (detector) console.log(`It is right with probability ${detector.probability.toFixed(2)}.`);
} finally {
  await culprit.close();
}
