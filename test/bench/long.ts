// How the whole wait and the memory grow from a chat prompt of 400 tokens to one of 4,000. Linux only.
import { availableParallelism } from "node:os";
import { formatBytes } from "../../src/base/figures";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { Codec } from "../../src/engine/tokens/codec";
import { makePrompt } from "../../src/request/prompt";
import { peakBytes, withEngine } from "../support/engine";
import { REAL_GGUFS } from "../support/real-models";
import { rowsOf, WARM_UP } from "./chat-prompts";

const settings = { model: REAL_GGUFS.smollm2, device: "cpu", threads: availableParallelism(), maxTokens: 48 };

/** The first case's question after its first source, with other cases' sources put before until it is long enough. */
async function promptOf(tokens) {
  const codec = new Codec(await findCheckpoint(settings.model), true);
  const [own, ...others] = rowsOf(process.argv[2], "quotes-long").map(({ prompt }) => prompt.split("\n\n"));
  const [paragraphs, spare] = [[own[0], own.at(-1)], others.flatMap((all) => all.slice(0, -1))];
  for (;;) {
    const prompt = paragraphs.map((text, i) => text.replace(/^Source \d+/, `Source ${i + 1}`)).join("\n\n");
    const { ids } = await codec.encodePrompt(makePrompt(prompt));
    if (ids.length > tokens - 60) return { prompt, tokens: ids.length };
    paragraphs.unshift(spare.shift());
  }
}

withEngine(async (client) => {
  await client.call("inspect", {
    settings: { ...settings, maxTokens: 1 },
    question: { prompt: WARM_UP, answer: "Ann", candidates: ["Tom"] },
  });
  let first;
  for (const { prompt, tokens } of [await promptOf(400), await promptOf(4000)]) {
    const started = performance.now();
    await client.call("inspect", { settings, question: { prompt } });
    const seconds = (performance.now() - started) / 1000;
    first ??= seconds;
    console.log(
      `${tokens} tokens: ${seconds.toFixed(1)} s, ${(seconds / first).toFixed(1)}×, peak ${formatBytes(peakBytes(client.pid))}`,
    );
  }
});
