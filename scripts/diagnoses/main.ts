import { Command } from "commander";
import { ModelSlot } from "../../src/service/models/model-slot";
import { collectStudy } from "./collect";
import { STUDIES } from "./plan";

void new Command("npm run diagnoses --")
  .description("Diagnose the cases that `npm run detectors` has run, for the tables of docs/paper.md.")
  .argument("<cases>", "the folder of case files")
  .argument("<runs>", "the folder that `npm run detectors` collected into")
  .action(async (cases: string, runs: string) => {
    const slot = new ModelSlot(console.error);
    for (const study of STUDIES) {
      console.error(`${study.model} on ${study.set}`);
      const settings = { model: study.model, device: "auto" } as const;
      await slot.use(settings, {}, (model) => collectStudy(model, study, cases, runs));
    }
  })
  .parseAsync();
