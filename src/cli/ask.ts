import { spawn } from "node:child_process";
import { once } from "node:events";
import { Command } from "commander";
import { hasGoal } from "../answers/goals/goal";
import { InputError } from "../base/errors";
import { goalLine, isMet } from "../report/replies";
import { positiveInteger, repeated, settingsOf } from "./flags";
import { print, printJson } from "./output";
import { readQuestion, withQuestionFlags, type QuestionFlags } from "./question";
import type { Terminal } from "./terminal";

interface Flags extends QuestionFlags {
  readonly check?: string[];
  readonly samples?: number;
  readonly json?: boolean;
}

/** What a shell gives for a command that it cannot find or run. */
const NOT_RUN = [126, 127];

export function askCommand(terminal: Terminal): Command {
  return withQuestionFlags(new Command("ask"))
    .description("print the model's reply, and exit with 1 if it does not meet a goal")
    .option(
      "--check <command>",
      "a shell command that gets the reply on standard input, and exits with 0 if it is right; repeat it",
      repeated,
    )
    .option("--samples <n>", "sample N replies; the goal is met if four in five meet it", positiveInteger)
    .option("--json", "print the replies as JSON")
    .action(async (file: string, flags: Flags) => {
      const { check: commands = [], samples } = flags;
      if (commands.some((command) => command.trim() === ""))
        throw new InputError("--check is empty. Give it a command.");
      const question = await readQuestion(file, flags, terminal.status.note);
      await terminal.fetch({ ...flags, evidence: "off" });
      const request = { settings: settingsOf(flags), question, samples, hasCheck: commands.length > 0 };
      const { notes = [], ...all } = await terminal.call("ask", request, {
        check: async (reply) => (await Promise.all(commands.map((one) => passes(one, reply)))).every(Boolean),
      });

      const isJudged = hasGoal(question) || commands.length > 0;
      if (flags.json) printJson({ ...all, replies: all.replies.map(({ text, met }) => ({ text, met })) });
      else if (all.asked === 1) print(all.replies[0].text);
      else
        for (const [i, { text, met }] of all.replies.entries())
          print(`Reply ${i + 1}${isJudged ? MARKS[`${met}`] : ""}`, text.replace(/^/gm, "  "));
      for (const note of notes) terminal.status.note(note);
      if (!isJudged) return;
      terminal.status.note(goalLine(all));
      if (!isMet(all)) process.exitCode = 1;
    });
}

const MARKS = { true: ": met", false: ": not met", null: ": undecided" };

/** The reply reaches the command only through its standard input. Its own output goes to standard error. */
async function passes(command: string, reply: string): Promise<boolean> {
  const child = spawn(command, { shell: true, stdio: ["pipe", process.stderr, process.stderr] });
  // A command may exit without reading its input.
  child.stdin.on("error", () => {}).end(reply);
  const [status] = (await once(child, "close")) as [number | null];
  if (status === null || NOT_RUN.includes(status))
    throw new InputError(`The command of --check could not be run to its end: ${command}`);
  return status === 0;
}
