import { Command } from "commander";
import { hasGoal } from "../answers/goals/goal";
import { goalLine, isMet } from "../report/replies";
import { spentLine } from "../report/server";
import { positiveInteger, settingsOf } from "./flags";
import { print, printJson } from "./output";
import { readQuestion, withQuestionFlags, type QuestionFlags } from "./question";
import { checkFlag, checkWith } from "./shell-check";
import type { Terminal } from "./terminal";

interface Flags extends QuestionFlags {
  readonly check?: string[];
  readonly samples?: number;
  readonly json?: boolean;
}

export function askCommand(terminal: Terminal): Command {
  return withQuestionFlags(new Command("ask"))
    .description("print the model's reply, and exit with 1 if it does not meet a goal")
    .addOption(checkFlag())
    .option("--samples <n>", "sample N replies; the goal is met if four in five meet it", positiveInteger)
    .option("--json", "print the replies as JSON")
    .action(async (_: string, flags: Flags, command: Command) => {
      const [{ samples }, check] = [flags, checkWith(flags.check)];
      // A logged call is asked anew.
      const question = { ...(await readQuestion(command, terminal)).question, answer: undefined };
      await terminal.fetch({ ...flags, evidence: "off" });
      const request = { settings: settingsOf(flags), question, samples, hasCheck: check !== undefined };
      const { notes = [], cost, ...all } = await terminal.call("ask", request, { check });

      const isJudged = hasGoal(question) || check !== undefined;
      if (flags.json) printJson({ ...all, replies: all.replies.map(({ text, met }) => ({ text, met })) });
      else if (all.asked === 1) print(all.replies[0].text);
      else
        for (const [i, { text, met }] of all.replies.entries())
          print(`Reply ${i + 1}${isJudged ? MARKS[`${met}`] : ""}`, text.replace(/^/gm, "  "));
      for (const note of notes) terminal.status.note(note);
      if (cost) terminal.status.note(spentLine(cost));
      if (!isJudged) return;
      terminal.status.note(goalLine(all));
      if (!isMet(all)) process.exitCode = 1;
    });
}

const MARKS = { true: ": met", false: ": not met", null: ": undecided" };
