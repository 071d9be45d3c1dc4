// The same inspection on the CPU and on the GPU. Usage: npm run bench:gpu -- [MODEL]
import { aligned } from "../../src/base/columns";
import { FLAN } from "../../scripts/flan";
import { withEngine } from "../support/engine";
import { fetched } from "../support/real-models";
import { CANDIDATES, storyOf } from "./story";

const words = Number(process.env.WORDS ?? 120);

function inspect(model, device) {
  return withEngine(async (client) => {
    const ask = (prompt) =>
      client.call("inspect", {
        settings: { model, device, screen: "exact", maxTokens: 1 },
        question: { prompt, answer: CANDIDATES[0], candidates: [CANDIDATES[1]] },
      });
    // A GPU compiles its programs in the first run.
    await ask("Who had the keys?");
    return ask(storyOf(words));
  });
}

async function main() {
  const model = await fetched(process.argv[2] ?? FLAN);
  const [gpu, cpu] = [await inspect(model, "gpu"), await inspect(model, "cpu")];
  const gap = ({ stages }) =>
    Math.max(...stages[0].spans.map(({ effect }, i) => Math.abs(effect - cpu.stages[0].spans[i].effect)));
  const rows = [cpu, gpu].map((report) => [
    `${report.model.device}, ${report.model.precision}`,
    `${(report.timing.inspectMs / 1000).toFixed(1)} s`,
    `${(cpu.timing.inspectMs / report.timing.inspectMs).toFixed(2)}×`,
    gap(report).toExponential(0),
  ]);
  console.log(aligned([["Device", "Both stages", "Speed-up", "Largest gap in an effect"], ...rows]).join("\n"));
}

main();
