// The default inspection of a long prompt on the small chat model. Usage: npm run bench:long -- [TOKENS]
import { formatBytes, formatDuration } from "../../src/base/figures";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { Codec } from "../../src/engine/tokens/codec";
import { withEngine } from "../support/engine";
import { REAL_GGUFS } from "../support/real-models";
import { CANDIDATES, storyWithTokens } from "./story";

async function main() {
  const [model, tokens] = [REAL_GGUFS.smollm2, Number(process.argv[2] ?? 8000)];
  const prompt = await storyWithTokens(tokens, new Codec(await findCheckpoint(model), true));
  const settings = { model, device: "cpu", threads: Number(process.env.THREADS ?? 0), maxTokens: 8 };
  const { stages, timing, peak } = await withEngine((client) =>
    client.call("inspect", { settings, question: { prompt, candidates: CANDIDATES } }),
  );
  const measured = stages.map(({ spans }) => spans.filter(({ effect }) => effect !== null).length);
  console.log(`${tokens} tokens, ${measured.join(" and ")} of ${stages[0].spans.length} spans measured`);
  console.log(`${formatDuration(timing.inspectMs / 1000)} for both stages, and ${formatBytes(peak)} at the peak`);
}

main();
