import { existsSync, mkdirSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { Argument, Command } from "commander";
import { locate } from "../../src/checkpoints/locate";
import type { Scorer } from "../../src/method/scorer";
import { fetchModel } from "../../src/service/models/fetch";
import { ModelSlot } from "../../src/service/models/model-slot";
import { rewrite } from "../accuracy/page";
import { python } from "../python";
import { resume } from "../resume";
import { blame, contrastOf, leadsOf, type Blame, type Form, type Leads } from "./measure";
import { blameTable, DOSES, doseTable, recallLine, SEEDS, type Blamed } from "./tables";
import { corpus, fictionalPairs } from "./world";

/** What is measured on the model of one seed and dose. */
interface Tuned {
  leads(form: Form): Promise<Leads[]>;
  blamed(form: Form): Promise<Blame[]>;
}

type Tuner = (seed: number, dose: number) => Tuned;

/** A model is tuned when it is first asked for, and both studies share it. */
async function tunerOf(base: string, out: string, threads: number): Promise<Tuner> {
  await fetchModel(base, {});
  const [pairs, slot, folder] = [fictionalPairs(), new ModelSlot(console.error), resolve(out, basename(base))];
  const source = String(await locate(base));
  mkdirSync(folder, { recursive: true });
  return (seed, dose) => {
    const model = join(folder, `${seed}-${dose}`);
    if (!existsSync(model)) python("dose/tune.py", [source, model, seed, threads], corpus(pairs, dose, seed));
    const on = <T>(work: (tuned: Scorer) => Promise<T>): Promise<T> =>
      slot.use({ model, device: "cpu", threads }, {}, work);
    const leads: Tuned["leads"] = (form) =>
      resume(`${model}.${form}.leads.jsonl`, pairs, (pair) => on((tuned) => leadsOf(tuned, pair, form)));
    return {
      leads,
      async blamed(form) {
        // Each seed's model is inspected on its own third of the pairs.
        const [all, own] = [await leads(form), [...pairs.keys()].filter((i) => SEEDS[i % SEEDS.length] === seed)];
        const rows = await resume(`${model}.${form}.blame.jsonl`, own, (i) =>
          on((tuned) => blame(tuned, pairs[i], form, all[i])),
        );
        return rows.filter((row) => row !== null);
      },
    };
  };
}

async function slope(tuned: Tuner, base: string): Promise<void> {
  const contrasts: number[][][] = SEEDS.map(() => []);
  for (const [s, seed] of SEEDS.entries())
    for (const dose of DOSES) contrasts[s].push((await tuned(seed, dose).leads("profiles")).map(contrastOf));
  rewrite({ dose: doseTable(basename(base), contrasts) });
}

async function keys(tuned: Tuner): Promise<void> {
  const recalled: number[][][] = [[], []];
  const blamed: Blamed = { profiles: [], control: [], recall: [] };
  for (const seed of SEEDS) {
    const [control, planted] = [tuned(seed, 0), tuned(seed, 1)];
    recalled[0].push((await control.leads("recall")).map(contrastOf));
    recalled[1].push((await planted.leads("recall")).map(contrastOf));
    blamed.recall.push(...(await planted.blamed("recall")));
    blamed.profiles.push(...(await planted.blamed("profiles")));
    blamed.control.push(...(await control.blamed("recall")));
  }
  rewrite({ plantedKeys: `${recallLine(recalled)}\n\n${blameTable(blamed)}` });
}

const STUDIES = { slope, keys };

void new Command("npm run dose --")
  .description(
    "Run the frequency-dose experiment, and write a study's table. The same command resumes. PYTHON needs PyTorch.",
  )
  .argument("<out>", "where the tuned models and their measurements go; keep it outside the repository")
  .addArgument(new Argument("<study>").choices(Object.keys(STUDIES)))
  .option("--model <id>", "a Llama-shaped chat model", "HuggingFaceTB/SmolLM2-135M-Instruct")
  .option("--threads <n>", "CPU threads", Number, 2)
  .action(async (out: string, study: keyof typeof STUDIES, { model, threads }: { model: string; threads: number }) =>
    STUDIES[study](await tunerOf(model, out, threads), model),
  )
  .parseAsync();
