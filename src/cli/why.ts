import { Command } from "commander";
import { isCancellation } from "../base/errors";
import type { WhyResult } from "../report/why";
import type { Progress } from "../service/api";
import { whyLines } from "../service/wording/why";
import { settingsOf } from "./flags";
import { print, printJson } from "./output";
import { readQuestion, withQuestionFlags, type QuestionFlags } from "./question";
import { checkFlag, checkWith } from "./shell-check";
import type { Terminal } from "./terminal";

interface Flags extends QuestionFlags {
  readonly check?: string[];
  readonly answer?: string;
  readonly part?: string;
  readonly guide?: string;
  readonly save?: boolean;
  readonly json?: boolean;
}

export function whyCommand(terminal: Terminal): Command {
  return withQuestionFlags(new Command("why"))
    .description("find the text that causes a wrong reply, prove it, and offer a fix")
    .addOption(checkFlag())
    .option("--answer <text>", "the wrong reply, as it was recorded")
    .option("--part <name>", "the field that is wrong, where you give no goal")
    .option("--guide <model>", "a local model that orders the suspects for the server's")
    .option("--save", "keep the case as an example of its prompt, which check then runs")
    .option("--json", "print the result as JSON")
    .action(async (_: string, flags: Flags, command: Command) => {
      const { part, guide, save } = flags;
      const check = checkWith(flags.check);
      const { question: read, place } = await readQuestion(command, terminal);
      const question = { ...read, answer: flags.answer ?? read.answer, part };
      await terminal.fetch({ ...flags, evidence: "off" });
      if (guide && flags.server) await terminal.fetch({ model: guide, device: flags.device });
      const request = { settings: settingsOf(flags), question, place, guide, save, hasCheck: check !== undefined };

      let soFar: WhyResult | undefined;
      const onProgress = (step: Progress): void => void (soFar = step.phase === "searching" ? step.soFar : soFar);
      const show = (result: WhyResult): void => (flags.json ? printJson(result) : print(...whyLines(result)));
      try {
        show(await terminal.call("why", request, { check, onProgress }));
      } catch (error) {
        if (isCancellation(error) && soFar) show(soFar);
        throw error;
      }
    });
}
