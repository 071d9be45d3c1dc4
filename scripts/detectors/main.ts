import { basename, join } from "node:path";
import { Command } from "commander";
import { aligned } from "../../src/base/columns";
import { trainingLine, trainingTable } from "../../src/batch/results/wording";
import { positiveInteger } from "../../src/cli/flags";
import { STARTER } from "../../src/service/api";
import { fetchModel } from "../../src/service/handlers/fetch";
import { trainOnRuns } from "../../src/service/handlers/train";
import { ModelSlot } from "../../src/service/models/model-slot";
import { collect } from "./collect";
import { collected, GEMMA, MODELS, PLAN } from "./plan";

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
    for (const [name, models, recipe] of [
      [basename(STARTER), [STARTER], "auto"],
      ["generic", MODELS.filter((model) => model !== GEMMA), "generic"],
    ] as const) {
      if (only && !`${name}.${mode}`.includes(only)) continue;
      const out = join(__dirname, "..", "..", "models", "detectors", `${name}.${mode}.json`);
      const folders = models.flatMap((model) => collected(runs, model, mode));
      const { detector, notes } = await trainOnRuns({ folders, out, recipe }, {});
      console.log([trainingLine(detector), ...aligned(trainingTable(detector)), ...notes, ""].join("\n"));
    }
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
