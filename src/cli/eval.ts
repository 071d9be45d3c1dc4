import { parse } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { InputError, isCancellation } from "../base/errors";
import { describeReading, FIELDS, isField, refuseDoubt, type ColumnChoices } from "../batch/cases/fields";
import type { Shard } from "../batch/runs/manifest";
import { seriesOf } from "../batch/runs/series";
import { fileAndLine } from "../prompts/at-line";
import type { Answers } from "../prompts/rendering";
import { DIAGNOSIS_STEPS } from "../report/vocabulary";
import type { EvaluateRequest, Settings } from "../service/api";
import { listOf, positiveInteger, probability, settingsOf, variable } from "./flags";
import { print } from "./output";
import { renderImprovements } from "./render-template";
import { finishRun, requireSeparateOutputs, withRunOutput, type RunOutputFlags } from "./run-output";
import type { Terminal } from "./terminal";

type Flags = Settings &
  Partial<RunOutputFlags> &
  Omit<EvaluateRequest, "settings" | "files" | "template" | "out"> & {
    readonly prompt?: string;
    readonly var?: Answers;
  };

export function evalCommand(terminal: Terminal): Command {
  const command = new Command("eval")
    .description("inspect every case of a batch into a run folder; the same command resumes")
    .argument(
      "<cases...>",
      "JSON Lines, JSON, CSV, TSV, xlsx or Parquet files, a log of calls, or a promptfoo configuration",
    )
    .option("--out <dir>", "the run folder (default: NAME.run for the first file, then NAME.2.run after a change)")
    .option("--prompt <file[:line]>", "a prompt of your project, to fill from each row's columns")
    .option("--var <name=value>", "a value of that prompt that is the same in every case; repeat it", variable)
    .option("--ablate", "also measure each instruction of that prompt over the cases")
    .option("--improve", "also search for edits of that prompt that gain on cases which they were not chosen on")
    .option(
      "--since <revision>",
      "also answer under the prompt as git has it there, and find the edits that changed a case",
    )
    .addOption(new Option("--sarif", "print those edits as SARIF 2.1.0").conflicts("json"))
    .option("--answers-only", "only answer and judge each case, and inspect none")
    .option("--samples <n>", "sample N replies per case; it is right if four in five are", positiveInteger)
    .option("--open", "measure each answer alone, against no alternative")
    .option("--part <part>", "the part of each answer to explain: its name, whole or all")
    .addOption(
      new Option("--diagnose [steps]", `also diagnose each case: all, or some of ${DIAGNOSIS_STEPS.join(", ")}`)
        .argParser(listOf(DIAGNOSIS_STEPS))
        .preset("uncertainty,regime"),
    )
    .option(
      "--min-accuracy <share>",
      "exit with 1 if the model is right less often, or a case fails; ungraded is not right",
      probability,
    )
    .option("--limit <n>", "take only the first N cases", positiveInteger)
    .option("--shard <i/n>", "take every Nth case, from the Ith on; I counts from 1", shard)
    .option("--columns <field=Header,...>", "say which column holds what", columnChoices)
    .option("--header <name,...>", "the names of the columns, where a table has no header", (names) =>
      names.split(",").map((name) => name.trim()),
    )
    .option("--encoding <name>", "the files' encoding (default: detected)");

  return withRunOutput(command).action(async (files: string[], flags: Flags) => {
    const { open, part, limit, shard, columns, encoding, header, diagnose, ablate, improve, minAccuracy } = flags;
    const { out = `${parse(files[0]).name}.run` } = flags;
    if (flags.var && flags.prompt === undefined)
      throw new InputError("--var fills the prompt that --prompt names. Give both.");
    if (flags.sarif && flags.since === undefined)
      throw new InputError("--sarif lists the edits that --since finds. Give both.");
    const template = flags.prompt === undefined ? undefined : { ...fileAndLine(flags.prompt), values: flags.var };
    const options = { columns, encoding, header, template };
    const [inputs, logged] = [[...files, flags.detector ?? []].flat(), new Set<string | undefined>()];
    for (const file of files) {
      const reading = await terminal.call("survey", { file, ...options, match: flags.match });
      refuseDoubt(reading);
      terminal.status.note(describeReading(reading));
      if (minAccuracy !== undefined && reading.columns.answer)
        terminal.status.note(`The answers in "${reading.columns.answer[0]}" are graded, and not the model's own.`);
      inputs.push(...(reading.drawsOn ?? []));
      reading.loggedModels?.forEach((model) => logged.add(model ?? undefined));
    }
    await terminal.settleModel(command, [...logged]);
    requireSeparateOutputs({ ...flags, out }, [...inputs, flags.model]);
    await terminal.fetch(flags);
    const request = {
      settings: settingsOf(flags),
      files,
      out,
      continues: flags.out === undefined,
      open,
      part,
      limit,
      shard,
      ...options,
      diagnose,
      ablate,
      improve,
      minAccuracy,
      answersOnly: flags.answersOnly,
      samples: flags.samples,
      since: flags.since,
    };
    const { folder, summary, shortfall } = await terminal.call("evaluate", request).catch((error: unknown) => {
      if (isCancellation(error))
        terminal.status.note(`The results so far are in ${flags.out ?? seriesOf(out).last}. The same command resumes.`);
      throw error;
    });
    const { improvements } = await finishRun(terminal, summary, { ...flags, out: folder });
    if (improve && improvements && !flags.json && !flags.sarif) print(...renderImprovements(improvements, folder));
    if (summary.cases > 0 && summary.failed === summary.cases) throw new InputError("No case could be run.");
    if (shortfall) {
      terminal.status.note(`--min-accuracy is not met: ${shortfall}`);
      process.exitCode = 1;
    }
  });
}

function shard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Give I/N with I from 1 to N, such as 2/8.");
}

function columnChoices(text: string, earlier: ColumnChoices = {}): ColumnChoices {
  // A header may hold a comma, so only one before the next "field=" separates.
  const pairs = text.split(/,(?=\s*\w+\s*=)/).map((pair) => {
    const [, name = "", header] = /^\s*(\w+)\s*=(.+)$/s.exec(pair) ?? [];
    if (isField(name.toLowerCase())) return [name.toLowerCase(), header.trim()] as const;
    throw new InvalidArgumentError(`Give field=Header, where the field is one of ${Object.keys(FIELDS).join(", ")}.`);
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}
