import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Command } from "commander";
import type { Case } from "../../src/batch/cases/case";
import { fingerprint } from "../../src/checkpoints/checkpoint";
import { positiveInteger } from "../../src/cli/flags";
import { stringifyDetector } from "../../src/detector/detector";
import { claimsOf } from "../../src/method/signals/claims";
import { checkEvidence } from "../../src/method/signals/evidence";
import { EVIDENCE_MODEL } from "../../src/service/api";
import { FLAN } from "../flan";
import { fetchModel } from "../../src/service/handlers/fetch";
import { ModelSlots, requireCheckpoint } from "../../src/service/models/model-slot";
import { rewrite } from "../accuracy/page";
import { casesOf } from "../detectors/collect";
import { resume, storedRows } from "../resume";
import { collectCase, type Collected } from "./collect";
import { blameCase, culpritTable, isMisled, type Blamed } from "./culprits";
import { detectorOf, fileNameOf, type Row } from "./fit";
import { BLAMED, CHAT, LARGE, PLAN, sampleFile, type Sample } from "./plan";
import { modelTable } from "./tables";

interface Flags {
  readonly collect: boolean;
  readonly fit: boolean;
  readonly only?: string;
  readonly evidence: string;
  readonly threads?: number;
}

async function collectAll(cases: string, out: string, { only = "", evidence, threads }: Flags): Promise<void> {
  const slots = new ModelSlots(console.error);
  const on = (model: string) => ({ model, device: "cpu", threads }) as const;
  await fetchModel(evidence, {}, "evidence");
  for (const sample of PLAN.filter(({ model, set }) => new RegExp(only).test(`${model} ${set}`))) {
    const { model, set } = sample;
    console.error(`${model} on ${set}`);
    await fetchModel(model, {});
    const rows = await resume(sampleFile(out, sample), casesOf(cases, set, sample.rows), (testCase) =>
      slots.debugged.use(on(model), {}, (loaded) =>
        collectCase(loaded, testCase, async (framed) => ({ claims: await claimsOf(loaded, framed, {}) })),
      ),
    );
    await resume(sampleFile(out, sample, basename(evidence)), rows, async (row) => {
      const claims = row?.correct === null ? undefined : row?.claims;
      if (!claims) return null;
      return (
        (await slots.evidence.use(on(evidence), {}, (entailer) => checkEvidence(entailer, claims, {})))?.support ?? null
      );
    });
    if (!BLAMED.some((one) => one.model === model && one.set === set)) continue;
    await resume(sampleFile(out, sample, "culprits"), misled(casesOf(cases, set, sample.rows), rows), (testCase) =>
      slots.debugged.use(on(model), {}, (loaded) => blameCase(loaded, testCase)),
    );
  }
}

/** The cases that hold a misleading text and were answered wrongly. */
async function* misled(cases: AsyncIterable<Case>, rows: readonly (Collected | null)[]): AsyncGenerator<Case> {
  let index = 0;
  for await (const testCase of cases) if (rows[index++]?.correct === false && isMisled(testCase)) yield testCase;
}

function labelledRows(out: string, sample: Sample, evidence: string): Row[] {
  const supports = storedRows<number[] | null>(sampleFile(out, sample, basename(evidence)));
  return storedRows<Collected | null>(sampleFile(out, sample)).flatMap((row, i) => {
    if (!row || row.correct === null) return [];
    return { ...sample, ...row, correct: row.correct, signals: { ...row.signals, support: supports[i] ?? undefined } };
  });
}

async function fitAll(out: string, { evidence: checker }: Flags): Promise<void> {
  const rows = PLAN.flatMap((sample) => labelledRows(out, sample, checker));
  for (const id of [FLAN, CHAT, undefined]) {
    const model = id ? { id, fingerprint: fingerprint(await requireCheckpoint(id)) } : null;
    for (const evidence of [false, true]) {
      const kind = { model: id, evidence };
      const file = join(__dirname, "..", "..", "models", "detectors", fileNameOf(kind));
      writeFileSync(file, stringifyDetector(detectorOf(rows, kind, model)));
    }
  }
  rewrite({
    signals: [FLAN, CHAT, LARGE].map((model) => modelTable(rows, model, { hasOwn: model !== LARGE })).join("\n\n"),
    culprits: culpritTable(
      BLAMED.map((one) => ({ ...one, rows: storedRows<Blamed>(sampleFile(out, one, "culprits")) })),
    ),
  });
}

void new Command("npm run signals --")
  .description(
    "Measure the signals of plan.ts, resuming where they stand. Then fit their detectors and write their tables.",
  )
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where each case's signals go; keep it outside the repository")
  .option("--evidence <model>", "the model that checks evidence", EVIDENCE_MODEL)
  .option("--only <pattern>", "collect only the samples whose model and set match this")
  .option("--threads <n>", "CPU threads", positiveInteger)
  .option("--no-collect", "fit on what has been collected")
  .option("--no-fit", "only collect")
  .action(async (cases: string, out: string, flags: Flags) => {
    if (flags.collect) await collectAll(cases, out, flags);
    if (flags.fit) await fitAll(out, flags);
  })
  .parseAsync();
