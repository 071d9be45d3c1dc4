import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { fingerprint } from "../../src/checkpoints/checkpoint";
import { positiveInteger } from "../../src/cli/flags";
import { stringifyDetector } from "../../src/detector/detector";
import { DEFAULT_MODEL } from "../../src/service/api";
import { fetchModel } from "../../src/service/models/fetch";
import { checkersFor } from "../../src/service/models/checkers";
import { ModelSlots, requireCheckpoint } from "../../src/service/models/model-slot";
import { rewrite } from "../accuracy/page";
import { FLAN } from "../flan";
import { resume } from "../resume";
import { collectCase } from "./collect";
import { detectorOf, kindsOf, OF_TEXT } from "./fit";
import { PLAN, sampleFile } from "./plan";
import { casesIn, checkedRows, inspectedRows, type Checked } from "./rows";
import { sentenceTable } from "./sentences";
import { gainTable, recipeTable } from "./stages";
import { anyReplyTable, labelled, probabilityTable, warningTable } from "./tables";

interface Flags {
  readonly collect: boolean;
  readonly fit: boolean;
  readonly development?: boolean;
  readonly only?: string;
  readonly threads?: number;
}

const slots = new ModelSlots(console.error);

async function collectAll(cases: string, out: string, { only = "", threads }: Flags): Promise<void> {
  for (const sample of PLAN.filter(({ model, set, side }) => new RegExp(only).test(`${model} ${set} ${side}`))) {
    const { model, set, side, inspected = 0, sampled = 0 } = sample;
    console.error(`${model} on the ${side} rows of ${set}`);
    await fetchModel(model, {});
    await resume(sampleFile(out, sample, side), (await casesIn(cases, sample)).entries(), ([i, testCase]) =>
      slots.debugged.use({ model, device: "cpu", threads }, {}, (loaded) =>
        collectCase(loaded, testCase, { inspects: i < inspected, samples: i < sampled }),
      ),
    );
  }
}

async function writeDetectors(all: readonly Checked[]): Promise<void> {
  for (const kind of [...kindsOf(DEFAULT_MODEL), ...kindsOf(), ...OF_TEXT]) {
    const model = kind.model ? { id: kind.model, fingerprint: fingerprint(await requireCheckpoint(kind.model)) } : null;
    const file = join(__dirname, "..", "..", "models", "detectors", `${kind.name}.json`);
    writeFileSync(file, stringifyDetector(detectorOf(labelled(all), kind, model)));
  }
}

function printDevelopment(all: readonly Checked[]): void {
  console.log(`${probabilityTable(all, DEFAULT_MODEL, "last")}\n\n${anyReplyTable(all, "last")}`);
  for (const threshold of [0.15, 0.2, 0.25, 0.3, 0.5])
    console.log(`\nBelow ${threshold}:\n${warningTable(all, "last", threshold)}`);
}

async function run(cases: string, out: string, flags: Flags): Promise<void> {
  if (flags.collect) await collectAll(cases, out, flags);
  if (!flags.development) rewrite({ recipe: recipeTable(PLAN.flatMap((sample) => inspectedRows(out, sample))) });
  if (!flags.fit) return;
  const settings = { model: DEFAULT_MODEL, device: "cpu", threads: flags.threads, fetchesCheckers: true } as const;
  const [checkers, all] = [checkersFor(settings, slots, {}), [] as Checked[]];
  for (const sample of PLAN) all.push(...(await checkedRows(cases, out, sample, checkers)));
  const sentences = await sentenceTable(cases, out, flags.development ? "last" : "first", checkers);
  if (flags.development) return (printDevelopment(all), console.log(sentences));
  await writeDetectors(all);
  rewrite({
    warnings: warningTable(all, "first"),
    signals: [DEFAULT_MODEL, FLAN].map((model) => probabilityTable(all, model, "first")).join("\n\n"),
    anyReply: anyReplyTable(all, "first"),
    sentences,
    stagesGain: gainTable(labelled(all)),
  });
}

void new Command("npm run signals --")
  .description(
    "Measure the signals of plan.ts, resuming where they stand. Then fit their detectors and write their tables.",
  )
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where each case's signals go; keep it outside the repository")
  .option("--only <pattern>", "collect only the samples whose model, set and side match this")
  .option("--threads <n>", "CPU threads", positiveInteger)
  .option("--development", "print the development rows' tables, at several thresholds, and write nothing")
  .option("--no-collect", "fit on what has been collected")
  .option("--no-fit", "only collect, and write the table of the paper's recipe")
  .action(run)
  .parseAsync();
