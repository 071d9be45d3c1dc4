import { Command, InvalidArgumentError, Option } from "commander";
import { ModelError } from "../base/errors";
import type { Range } from "../base/range";
import { vetDiagnosis } from "../diagnosis/diagnose";
import type { DiagnosisRequest } from "../method/question";
import { makePrompt } from "../request/prompt";
import { requireWords } from "../method/spans";
import { DIAGNOSIS_STEPS, type DiagnosisStep } from "../report/vocabulary";
import type { Settings } from "../service/api";
import { listOf, repeated, settingsOf, variable, wholeNumber } from "./flags";
import { printJson, wantsColour } from "./output";
import { readPrompt, type SourceFlags } from "./prompt-source";
import { renderReport } from "./render-report";
import type { Terminal } from "./terminal";

interface Flags extends Settings, SourceFlags {
  readonly candidate?: string[];
  readonly answer?: string;
  readonly expect?: string[];
  readonly open?: boolean;
  readonly focus?: Range;
  readonly part?: string;
  readonly json?: boolean;
}

interface DiagnosisFlags extends Flags {
  readonly cue?: string[];
  readonly probe?: string;
  readonly only?: DiagnosisStep[];
  readonly seed: number;
}

export function inspectCommand(terminal: Terminal): Command {
  return withPromptFlags(new Command("inspect"))
    .description("show which words of a prompt drive the answer, and how likely the answer is to be right")
    .action((file: string, flags: Flags) => run(terminal, file, flags));
}

export function diagnoseCommand(terminal: Terminal): Command {
  return withPromptFlags(new Command("diagnose"))
    .description("say why an answer is wrong, and search for an edit that makes the model give the expected one")
    .option(
      "--cue <text>",
      "a phrase whose interactions to measure; up to six (default: found automatically)",
      repeated,
    )
    .option("--probe <question>", "tests what the model knows (default: the prompt without its context)")
    .option("--only <steps>", `some of ${DIAGNOSIS_STEPS.join(", ")}`, listOf(DIAGNOSIS_STEPS))
    .option("--seed <n>", "of the samples", wholeNumber, 0)
    .action((file: string, { cue, probe, only, seed, ...flags }: DiagnosisFlags) =>
      run(terminal, file, flags, { cues: cue, probe, steps: only, seed }),
    );
}

function withPromptFlags(command: Command): Command {
  return command
    .argument("<file>", "a text or a chat request, FILE or FILE:LINE for a prompt in code, or - for standard input")
    .addOption(
      new Option(
        "--as <form>",
        "send the whole file as a text, or as a chat request (default: by its content and name)",
      ).choices(["text", "request"]),
    )
    .option("--var <name=value>", "a value for a placeholder of the prompt at FILE:LINE; repeat it", variable)
    .option("--part <part>", "the part of the answer to explain: its name, START:END, whole or all")
    .option("--candidate <text>", "a possible answer; repeat it, or give one to set against the model's own", repeated)
    .option("--answer <text>", "an answer recorded elsewhere, to explain in place of the model's own")
    .option(
      "--expect <text>",
      "the right answer, or JSON with the right fields; repeat it for other spellings",
      repeated,
    )
    .option("--open", "measure the answer alone, against no alternative")
    .option("--focus <start:end>", "perturb only this part, counted in UTF-16 units", range)
    .option("--encoding <name>", "the file's encoding (default: detected)")
    .option("--json", "print the report as JSON");
}

async function run(terminal: Terminal, file: string, flags: Flags, diagnosis?: DiagnosisRequest): Promise<void> {
  const { prompt, filled, ...known } = await readPrompt(file, flags, terminal.status.note);
  const { candidate: candidates, answer, expect: expected = known.expected, open, part, focus } = flags;
  // Before a download that would be in vain.
  requireWords(makePrompt(prompt, focus));
  if (diagnosis) vetDiagnosis(makePrompt(prompt, focus), diagnosis);

  await terminal.fetch(flags);
  const question = { prompt, filled, focus, candidates, answer, expected, open, part, diagnosis };
  const settings = settingsOf({ ...flags, match: flags.match ?? (flags.expect ? undefined : known.match) });
  // Under another screening, a sketch would cost a gradient that nothing else needs.
  const live = process.stderr.isTTY && (flags.screen ?? "auto") === "auto";
  const report = await terminal.call("inspect", { settings, question, live });
  if (flags.json) printJson(report);
  else process.stdout.write(renderReport(report, { colour: wantsColour(), allParts: part === "all" }));
  if (report.unfinished) throw new ModelError(`The diagnosis is not finished. ${report.unfinished}`);
}

function range(text: string): Range {
  const match = /^(\d+):(\d+)$/.exec(text);
  if (!match) throw new InvalidArgumentError("Give START:END, such as 10:42.");
  return { start: Number(match[1]), end: Number(match[2]) };
}
