import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { aligned } from "../../src/base/columns";
import type { Case } from "../../src/batch/cases/case";
import type { Scorer } from "../../src/method/scorer";
import { ModelSlot } from "../../src/service/models/model-slot";
import { entries } from "../detectors/collect";
import { sourceCase, SOURCING_HEADER, sourcingRow } from "./sources";
import { splitCase, SPLITTING_HEADER, splittingRow } from "./splitting";
import { screenCase, SCREENING_HEADER, screeningRow } from "./strongest";

const [TINY, SMALL, LARGE] = ["135M", "360M", "1.7B"].map((size) => `HuggingFaceTB/SmolLM2-${size}-Instruct`);
const SCREENING = { name: "screening", model: TINY, measure: screenCase, header: SCREENING_HEADER, row: screeningRow };
const SPLITTING = { name: "splitting", measure: splitCase, header: SPLITTING_HEADER, row: splittingRow };
const STUDIES: readonly {
  name: string;
  set: string;
  rows: number;
  model: string;
  measure(model: Scorer, testCase: Case): Promise<unknown>;
  header: string[];
  row(rows: readonly never[]): string[];
}[] = [
  { set: "intents-json", rows: 100, model: SMALL, ...SPLITTING },
  { set: "slots-json", rows: 100, model: SMALL, ...SPLITTING },
  { set: "tools", rows: 30, model: LARGE, ...SPLITTING },
  {
    name: "sources",
    set: "quotes-long",
    rows: 25,
    model: SMALL,
    measure: sourceCase,
    header: SOURCING_HEADER,
    row: sourcingRow,
  },
  { set: "intents-json", rows: 20, ...SCREENING },
  { set: "squad-open", rows: 20, ...SCREENING },
  { set: "quotes-long", rows: 5, ...SCREENING },
];

void new Command("npm run parts --")
  .description("Measure how answers are split and explained, for docs/accuracy.md. The same command resumes.")
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where to keep each case's outcome")
  .argument("[only...]", "only this study, this set, or both")
  .option("--threads <n>", "CPU threads", Number)
  .action(async (cases: string, out: string, only: string[], { threads }: { threads?: number }) => {
    const slot = new ModelSlot(console.error);
    mkdirSync(out, { recursive: true });
    for (const study of STUDIES.filter(({ name, set }) => only.every((word) => word === name || word === set))) {
      const file = join(out, `${study.name}-${study.set}.jsonl`);
      const stored = (): never[] =>
        existsSync(file)
          ? readFileSync(file, "utf8")
              .split("\n")
              .slice(0, -1)
              .map((line) => JSON.parse(line) as never)
          : [];
      const done = stored().length;
      for await (const entry of entries(cases, study.set, study.rows)) {
        if ("error" in entry) throw new Error(entry.error);
        if (entry.index < done) continue;
        const outcome = await slot.use({ model: study.model, device: "auto", threads }, {}, (model) =>
          study.measure(model, entry.case),
        );
        appendFileSync(file, `${JSON.stringify(outcome)}\n`);
      }
      console.log(
        [`${study.name}: ${study.set} on ${study.model}`, ...aligned([study.header, study.row(stored())]), ""].join(
          "\n",
        ),
      );
    }
  })
  .parseAsync();
