import { Command } from "commander";
import { rewrite } from "../accuracy/page";
import { markdown } from "../accuracy/tables";
import { Bench } from "./bench";
import { gains } from "./gains";

void new Command("npm run templates --")
  .description("Measure what --improve gains, for docs/accuracy.md. The same command resumes.")
  .argument("<cases>", "the folder of case files")
  .argument("<out>", "where to keep each trial")
  .option("--threads <n>", "CPU threads", Number)
  .action(async (cases: string, out: string, { threads }: { threads?: number }) => {
    const [header, ...rows] = await gains(new Bench(cases, out, threads));
    rewrite({ gains: markdown(header, rows) });
  })
  .parseAsync();
