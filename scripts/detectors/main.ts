import { basename, join } from "node:path";
import { Command } from "commander";
import { aligned } from "../../src/base/columns";
import { writeAtomically } from "../../src/base/write-atomically";
import { trainingLine, trainingTable } from "../../src/batch/results/wording";
import { positiveInteger } from "../../src/cli/flags";
import { stringifyDetector } from "../../src/detector/detector";
import { FLAN } from "../flan";
import { fetchModel } from "../../src/service/models/fetch";
import { trainOnRuns } from "../../src/service/handlers/train";
import { ModelSlot } from "../../src/service/models/model-slot";
import { collect } from "./collect";
import { collected, PLAN } from "./plan";

const modelsFolder = join(__dirname, "..", "..", "models");
/** On natural prompts with a context, the pattern of effects does no better than the margin. */
const CLOSED_BOOK = (["options", "question"] as const).map((prompt) => ({ prompt, part: "whole" as const }));

async function collectAll(
  cases: string,
  runs: string,
  { rows, threads }: { rows?: number; threads?: number },
): Promise<void> {
  const slot = new ModelSlot(console.error);
  for (const sample of PLAN) {
    console.error(`${sample.model} on ${sample.set}: ${sample.kinds.join(", ")}`);
    await fetchModel(sample.model, {});
    const settings = { model: sample.model, device: "auto", threads } as const;
    await slot.use(settings, {}, (model) => collect(model, { ...sample, rows: rows ?? sample.rows }, cases, runs));
  }
}

async function fitAll(runs: string, only?: string): Promise<void> {
  for (const mode of ["paired", "open"] as const) {
    const out = join(modelsFolder, "detectors", `${basename(FLAN)}.${mode}.json`);
    if (only && !basename(out).includes(only)) continue;
    const folders = collected(runs, FLAN, mode);
    const { detector, notes } = await trainOnRuns({ folders, out, recipe: "auto" }, {}, { modelsFolder });
    await writeAtomically(out, stringifyDetector({ ...detector, scope: CLOSED_BOOK }));
    console.log([trainingLine(detector), ...aligned(trainingTable(detector)), ...notes, ""].join("\n"));
  }
}

void new Command("npm run detectors --")
  .description("Run the sets of plan.ts into run folders, resuming where they stand, and fit the shipped detectors.")
  .argument("<cases>", "the folder of case files")
  .argument("<runs>", "where the run folders go; keep it outside the repository")
  .option("--rows <n>", "of every set, in place of the plan's counts", positiveInteger)
  .option("--threads <n>", "CPU threads", positiveInteger)
  .option("--no-collect", "fit on what has been collected")
  .option("--only <name>", "fit only the detectors whose file name contains this")
  .action(async (cases: string, runs: string, flags: { collect: boolean; only?: string; rows?: number }) => {
    if (flags.collect) await collectAll(cases, runs, flags);
    await fitAll(runs, flags.only);
  })
  .parseAsync();
