import { Command, InvalidArgumentError } from "commander";
import { ModelError } from "../base/errors";
import type { Range } from "../base/range";
import { vetDiagnosis } from "../diagnosis/diagnose";
import type { DiagnosisRequest } from "../method/question";
import { requireWords } from "../method/spans";
import { DIAGNOSIS_STEPS, type DiagnosisStep } from "../report/vocabulary";
import { makePrompt } from "../request/prompt";
import { listOf, repeated, settingsOf, wholeNumber } from "./flags";
import { printJson, wantsColour } from "./output";
import { readQuestion, withQuestionFlags, type QuestionFlags } from "./question";
import { renderReport } from "./render-report";
import type { Terminal } from "./terminal";

interface Flags extends QuestionFlags {
  readonly candidate?: string[];
  readonly answer?: string;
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
    .action((_: string, flags: Flags, command: Command) => run(terminal, command, flags));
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
    .action((_: string, flags: DiagnosisFlags, command: Command) =>
      run(terminal, command, flags, { cues: flags.cue, probe: flags.probe, steps: flags.only, seed: flags.seed }),
    );
}

function withPromptFlags(command: Command): Command {
  return withQuestionFlags(command)
    .option("--part <part>", "the part of the answer to explain: its name, START:END, whole or all")
    .option("--candidate <text>", "a possible answer; repeat it, or give one to set against the model's own", repeated)
    .option("--answer <text>", "an answer recorded elsewhere, to explain in place of the model's own")
    .option("--open", "measure the answer alone, against no alternative")
    .option("--focus <start:end>", "perturb only this part, counted in UTF-16 units", range)
    .option("--json", "print the report as JSON");
}

async function run(terminal: Terminal, command: Command, flags: Flags, diagnosis?: DiagnosisRequest): Promise<void> {
  const { question: read } = await readQuestion(command, terminal);
  const [{ prompt }, { candidate: candidates, answer = read.answer, open, part, focus }] = [read, flags];
  // Before a download that would be in vain.
  requireWords(makePrompt(prompt, focus));
  if (diagnosis) vetDiagnosis(makePrompt(prompt, focus), diagnosis);

  await terminal.fetch(flags);
  const question = { ...read, focus, candidates, answer, open, part, diagnosis };
  const settings = settingsOf(flags);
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
