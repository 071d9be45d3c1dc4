import { inspect } from "../../src/method/inspect";
import { makePrompt } from "../../src/request/prompt";

/** The first stage's effects on a fixed question. */
export async function effectsOf(model) {
  const prompt = makePrompt("Which river flows through the old city, if it isn't the well-known one?");
  const { report } = await inspect(model, prompt, { answer: "the Seine", candidates: ["Danube"], maxTokens: 2 });
  return report.stages[0].spans.map(({ effect }) => effect);
}
