// What quantized weights do to the first stage's effects, against the original weights in fp32.
// Usage: npm run bench:quantization -- CASES.jsonl... The cases need two candidates. ROWS are taken from each file.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { mean } from "../../src/base/arithmetic";
import { aligned } from "../../src/base/columns";
import { findCheckpoint } from "../../src/checkpoints/locate";
import { loadModel } from "../../src/engine/load";
import { encodeCandidate } from "../../src/method/candidates";
import { setupOf } from "../../src/method/measurers";
import { inRounds } from "../../src/method/schedule";
import { spans } from "../../src/method/spans";
import { measureStage } from "../../src/method/stage";
import { makePrompt } from "../../src/request/prompt";
import { rankCorrelation, sameStrongest } from "../support/agreement";
import { fetched, REAL_GGUFS } from "../support/real-models";

const ROWS = Number(process.env.ROWS ?? 15);
/** With fewer, the strongest span would often agree by luck. */
const LEAST_SPANS = 8;
const threads = Number(process.env.THREADS ?? 0);

const cases = process.argv.slice(2).flatMap((file) =>
  readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .map(({ prompt, focus, candidates }) => ({
      prompt: makePrompt(prompt, focus && { start: focus[0], end: focus[1] }),
      candidates,
    }))
    .filter(({ prompt }) => spans(prompt).length >= LEAST_SPANS)
    .slice(0, ROWS),
);

async function measure(name, precision) {
  const model = await loadModel(await findCheckpoint(name), { id: name, device: "cpu", precision, threads });
  const effects = [];
  for (const { prompt, candidates } of cases) {
    const encoded = await model.encodePrompt(prompt);
    const pair = await Promise.all(candidates.map((text) => encodeCandidate(model, encoded, text)));
    const setup = setupOf({ model, prompt, encoded, candidates: pair });
    const { stage } = await measureStage(setup, inRounds(setup.measurable), {});
    effects.push(stage.spans.map(({ effect }) => effect));
  }
  await model.release();
  return effects;
}

async function main() {
  const plan = [
    ["HuggingFaceTB/SmolLM2-135M-Instruct", { "The Q4_1 GGUF": REAL_GGUFS.smollm2 }],
    ["google/flan-t5-base", {}],
  ].filter(([name]) => name.includes(process.env.MODEL ?? ""));
  const rows = [["Model", "Weights", "Rank correlation", "Same strongest span", "Mean error of an effect"]];
  for (const [name, files] of plan) {
    const path = await fetched(name);
    const exact = await measure(path, "fp32");
    for (const form of ["int8", "int4", ...Object.keys(files)]) {
      const effects = await (form in files ? measure(files[form], "auto") : measure(path, form));
      const averaged = (compare) => mean(effects.map((own, i) => Number(compare(own, exact[i]))));
      const error = averaged((own, other) => mean(own.map((effect, i) => Math.abs(effect - other[i]))));
      const same = `${Math.round(100 * averaged(sameStrongest))}%`;
      rows.push([basename(name), form, averaged(rankCorrelation).toFixed(3), same, error.toPrecision(2)]);
      console.error(rows.at(-1).join(" "));
    }
  }
  console.log(
    `${cases.length} cases, with ${mean(cases.map(({ prompt }) => spans(prompt).length)).toFixed(1)} spans on average`,
  );
  console.log(aligned(rows).join("\n"));
}

main();
