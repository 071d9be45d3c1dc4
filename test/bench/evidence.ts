// What the evidence check adds to the wait for a short prompt with a context, in answers of the default model.
// evidence CASES [EACH]. Every model is loaded before the timing starts.
import { availableParallelism } from "node:os";
import { mean } from "../../src/base/arithmetic";
import { DEFAULT_MODEL } from "../../src/service/api";
import { withEngine } from "../support/engine";
import { chatPrompts } from "./chat-prompts";

const settings = {
  model: DEFAULT_MODEL,
  device: "cpu",
  threads: availableParallelism(),
  maxTokens: 48,
  fetchesCheckers: true,
};

/** Each way has a process of its own, so that none finds another's work in a cache. The first prompt only warms it up. */
async function secondsOf(method, prompts, more = {}) {
  const { times } = await withEngine(async (client) => {
    const times = [];
    for (const prompt of prompts) {
      const started = performance.now();
      await client.call(method, { settings: { ...settings, ...more }, question: { prompt } });
      times.push((performance.now() - started) / 1000);
    }
    return { times };
  });
  return mean(times.slice(1));
}

async function main(folder, each = 6) {
  const prompts = chatPrompts(folder, Number(each) + 1).flatMap(({ kind, messages }) =>
    kind === "passage" ? [messages] : [],
  );
  const answer = await secondsOf("ask", prompts);
  const [without, checked] = [
    await secondsOf("inspect", prompts, { evidence: "off" }),
    await secondsOf("inspect", prompts),
  ];
  const seconds = (value) => `${value.toFixed(2)} s`;
  console.log(
    `${prompts.length - 1} prompts. Answer: ${seconds(answer)}. Inspection: ${seconds(without)}, and ${seconds(checked)} with the check.`,
  );
  console.log(`The check adds ${((checked - without) / answer).toFixed(2)} answers.`);
}

void main(...process.argv.slice(2));
