import { Command } from "commander";
import { locate } from "../../src/checkpoints/locate";
import { FLAN } from "../flan";
import { fetchModel } from "../../src/service/handlers/fetch";
import { ModelSlots } from "../../src/service/models/model-slot";
import { rewrite } from "../accuracy/page";
import { casesOf } from "../detectors/collect";
import { python } from "../python";
import { resume, storedRows } from "../resume";
import { sampleFile, type Sample } from "../signals/plan";
import { entailmentsAmong, sampleCase } from "./collect";
import { semanticEntropy, semanticStructuralEntropy } from "./entropies";
import { baselineTables, type BaselineRow } from "./tables";

const CHAT = "HuggingFaceTB/SmolLM2-360M-Instruct";
const ENTAILER = "MoritzLaurer/DeBERTa-v3-base-mnli-fever-anli";

const PLAN: readonly Omit<Sample, "side">[] = [
  ...["triviaqa-open", "distracted-open", "arc-easy"].map((set) => ({ model: FLAN, set, rows: 100 })),
  ...["intents-json", "squad-open", "triviaqa"].map((set) => ({ model: CHAT, set, rows: 80 })),
];

async function run(cases: string, out: string, { threads }: { threads: number }): Promise<void> {
  const slots = new ModelSlots(console.error);
  const on = (model: string) => ({ model, device: "cpu", threads }) as const;
  await fetchModel(ENTAILER, {}, "entailer");
  const all: BaselineRow[] = [];
  for (const sample of PLAN) {
    const { model, set } = sample;
    await fetchModel(model, {});
    const sampled = await resume(sampleFile(out, sample, "samples"), casesOf(cases, set, sample.rows), (testCase) =>
      slots.debugged.use(on(model), {}, (loaded) => sampleCase(loaded, testCase)),
    );
    const rows = sampled.filter((row) => row !== null);
    const entailments = await resume(sampleFile(out, sample, "entailments"), rows, ({ samples }) =>
      slots.entailer.use(on(ENTAILER), {}, (entailer) => entailmentsAmong(entailer, samples)),
    );
    const file = sampleFile(out, sample, "icr");
    const missing = rows.slice(storedRows(file).length).map(({ tokens }) => tokens);
    const fresh =
      missing.length > 0
        ? (JSON.parse(python("baselines/icr.py", [String(await locate(model)), threads], missing)) as number[][])
        : [];
    const icr = await resume(file, rows, () => Promise.resolve(fresh.shift() ?? []));
    all.push(
      ...rows.map((row, i) => ({
        ...row,
        model,
        set,
        side: "first" as const,
        source: set,
        correct: row.correct === true,
        icr: icr[i],
        sese: semanticStructuralEntropy(entailments[i]),
        entropy: semanticEntropy(entailments[i]),
      })),
    );
  }
  rewrite({ published: baselineTables(all) });
}

void new Command("npm run baselines --")
  .description(
    "Measure ICR Probe, SeSE and semantic entropy, and write their tables. The same command resumes. PYTHON needs PyTorch.",
  )
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where the measurements go; keep it outside the repository")
  .option("--threads <n>", "CPU threads", Number, 2)
  .action(run)
  .parseAsync();
