import { Command, InvalidArgumentError } from "commander";
import { vetDiagnosis, type DiagnosisRequest } from "../method/diagnosis/diagnose";
import { DIAGNOSIS_STEPS, type DiagnosisStep } from "../method/diagnosis/findings";
import { makePrompt, type Range } from "../method/prompt";
import { requireWords } from "../method/spans";
import type { Settings } from "../service/api";
import { isLegacy } from "../text/encoding";
import { decodeWhole, fileBytes } from "../text/read-text";
import { listOf, repeated, settingsOf, wholeNumber } from "./flags";
import { printJson, wantsColour } from "./output";
import { renderReport } from "./render-report";
import type { Terminal } from "./terminal";

interface Flags extends Settings {
  readonly candidate?: string[];
  readonly answer?: string;
  readonly expect?: string[];
  readonly open?: boolean;
  readonly focus?: Range;
  readonly encoding?: string;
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
    .option("--only <parts>", `some of ${DIAGNOSIS_STEPS.join(", ")}`, listOf(DIAGNOSIS_STEPS))
    .option("--seed <n>", "of the samples", wholeNumber, 0)
    .action((file: string, { cue, probe, only, seed, ...flags }: DiagnosisFlags) =>
      run(terminal, file, flags, { cues: cue, probe, parts: only, seed }),
    );
}

function withPromptFlags(command: Command): Command {
  return command
    .argument("<file>", "a text file that holds the prompt, or - for standard input")
    .option("--candidate <text>", "a possible answer; repeat it, or give one to set against the model's own", repeated)
    .option("--answer <text>", "an answer recorded elsewhere, to explain in place of the model's own")
    .option("--expect <text>", "the right answer; repeat it for other spellings", repeated)
    .option("--open", "measure the answer alone, against no alternative")
    .option("--focus <start:end>", "perturb only this part, counted in UTF-16 units", range)
    .option("--encoding <name>", "the file's encoding (default: detected)")
    .option("--json", "print the report as JSON");
}

async function run(terminal: Terminal, file: string, flags: Flags, diagnosis?: DiagnosisRequest): Promise<void> {
  const [source, name] = file === "-" ? [process.stdin, "Standard input"] : [fileBytes(file), file];
  const { text, encoding } = await decodeWhole(source, name, flags.encoding);
  if (isLegacy(encoding) && !flags.encoding) {
    terminal.status.note(`${name} is not UTF-8, and is read as ${encoding}. If that is wrong, give --encoding.`);
  }
  const { candidate: candidates, answer, expect: expected, open, focus } = flags;
  const prompt = text.replace(/(?:\r\n|\n|\r)$/, "");
  // Before a download that would be in vain.
  requireWords(makePrompt(prompt, focus));
  if (diagnosis) vetDiagnosis(makePrompt(prompt, focus), diagnosis);

  await terminal.fetch(flags.model);
  const question = { prompt, focus, candidates, answer, expected, open, diagnosis };
  const report = await terminal.call("inspect", { settings: settingsOf(flags), question });
  if (flags.json) printJson(report);
  else process.stdout.write(renderReport(report, wantsColour()));
}

function range(text: string): Range {
  const match = /^(\d+):(\d+)$/.exec(text);
  if (!match) throw new InvalidArgumentError("Give START:END, such as 10:42.");
  return { start: Number(match[1]), end: Number(match[2]) };
}
