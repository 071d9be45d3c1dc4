import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { calibrationPlot } from "./calibration-plot";
import { diagnosisSections } from "./diagnoses";
import { fidelitySections } from "./fidelity";
import { fusionSections } from "./fusion";
import { DOCS, rewrite } from "./page";
import { outOfFoldSections, randomSpanSections, transferSections, type Sections } from "./sections";

const PARTS: Record<string, (runs: string) => Sections | Promise<Sections>> = {
  async folds(runs) {
    const [paired, open] = [await outOfFoldSections(runs, "paired"), await outOfFoldSections(runs, "open")];
    writeFileSync(join(DOCS, "calibration.svg"), calibrationPlot({ paired: paired.bins, open: open.bins }));
    return { ...paired.sections, ...open.sections };
  },
  random: randomSpanSections,
  transfer: transferSections,
  fidelity: fidelitySections,
  diagnoses: diagnosisSections,
  fusion: fusionSections,
};

void new Command("npm run accuracy --")
  .description("Recompute the tables and the plot of docs/paper.md from run folders. No model is run.")
  .argument("<runs>", "the folder that `npm run detectors` collected into")
  .argument("[parts...]", `any of ${Object.keys(PARTS).join(", ")}`, Object.keys(PARTS))
  .action(async (runs: string, parts: string[]) => {
    for (const part of parts) rewrite(await PARTS[part](runs));
  })
  .parseAsync();
