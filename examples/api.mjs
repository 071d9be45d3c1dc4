// node examples/api.mjs [MODEL]
import { Culprit } from "prompt-culprit";

const culprit = new Culprit({ model: process.argv[2] });
try {
  const { answer, removed, detector } = await culprit.inspect({
    prompt: "Lena was raised in Vienna and drives a German car. Where is she from?",
    candidates: ["Germany", "Austria"],
  });
  console.log(
    `"${answer}" hinges on "${removed.text}", and is right with probability ${detector?.probability.toFixed(2)}.`,
  );
} finally {
  await culprit.close();
}
