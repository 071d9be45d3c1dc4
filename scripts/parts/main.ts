import { join } from "node:path";
import { Command } from "commander";
import { aligned } from "../../src/base/columns";
import type { Case } from "../../src/batch/cases/case";
import type { Scorer } from "../../src/method/scorer";
import { ModelSlot } from "../../src/service/models/model-slot";
import { casesOf } from "../detectors/collect";
import { resume } from "../resume";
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
  { set: "squad-open", rows: 20, ...SCREENING },
];

void new Command("npm run parts --")
  .description("Measure how answers are split and explained, for docs/accuracy.md. The same command resumes.")
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where to keep each case's outcome")
  .argument("[only...]", "only this study, this set, or both")
  .option("--threads <n>", "CPU threads", Number)
  .action(async (cases: string, out: string, only: string[], { threads }: { threads?: number }) => {
    const slot = new ModelSlot(console.error);
    for (const study of STUDIES.filter(({ name, set }) => only.every((word) => word === name || word === set))) {
      const file = join(out, `${study.name}-${study.set}.jsonl`);
      const rows = await resume(file, casesOf(cases, study.set, study.rows), (testCase) =>
        slot.use({ model: study.model, device: "auto", threads }, {}, (model) => study.measure(model, testCase)),
      );
      console.log(
        [
          `${study.name}: ${study.set} on ${study.model}`,
          ...aligned([study.header, study.row(rows as never[])]),
          "",
        ].join("\n"),
      );
    }
  })
  .parseAsync();
