import { Option, type Command } from "commander";
import { goalOf, hasGoal, type Goal } from "../answers/goals/goal";
import { requireValidGoal } from "../answers/goals/judge";
import type { Question } from "../method/question";
import { fileAndLine } from "../prompts/at-line";
import type { Answers } from "../prompts/rendering";
import { makePrompt } from "../request/prompt";
import type { Settings } from "../service/api";
import { resolvePlace, type Place } from "../service/resolve";
import { positiveInteger, repeated, variable } from "./flags";
import type { Terminal } from "./terminal";

export interface QuestionFlags extends Settings, Pick<Place, "as" | "encoding" | "call"> {
  readonly var?: Answers;
  readonly expect?: string[];
  readonly avoid?: string[];
  readonly assert?: string[];
}

/** For the commands that take one prompt and a goal. */
export function withQuestionFlags(command: Command): Command {
  const form = "send the whole file as a text, or as a chat request (default: by its content and name)";
  return command
    .argument(
      "<file>",
      "a text, a chat request or a log, FILE or FILE:LINE for a prompt in code, or - for standard input",
    )
    .option("--call <n>", "the call of a log, as culprit calls numbers them", positiveInteger)
    .addOption(new Option("--as <form>", form).choices(["text", "request"]))
    .option("--var <name=value>", "a value for a placeholder of the prompt at FILE:LINE; repeat it", variable)
    .option("--encoding <name>", "the file's encoding (default: detected)")
    .option(
      "--expect <text>",
      "the right answer, or JSON with the right fields; repeat it for other spellings",
      repeated,
    )
    .option("--avoid <text>", "words, or JSON with fields, that the reply must not hold; repeat it", repeated)
    .option(
      "--assert <type[:value]>",
      "a condition, such as max-words:50, is-json or calls:search; repeat it",
      repeated,
    );
}

/** A goal that is typed takes the place of the example's. Bad input is refused here, before any model is fetched. */
export async function readQuestion(
  command: Command,
  terminal: Terminal,
): Promise<{ question: Question & Goal; place: Place }> {
  const flags = command.opts<QuestionFlags>();
  const typed = goalOf({ ...flags, expected: flags.expect });
  await requireValidGoal(typed, true);
  const { as, encoding, call, var: values } = flags;
  const place = { ...fileAndLine(command.args[0]), as, encoding, call, values };
  const { question, logged } = await resolvePlace(place, terminal.status.note);
  const { prompt, segments, answer, ...own } = question;
  const goal = hasGoal(typed) ? typed : goalOf({ ...own, match: flags.match ?? own.match });
  await requireValidGoal(goal);
  makePrompt(prompt);
  await terminal.settleModel(command, logged && [logged.model]);
  return { question: { prompt, segments, answer, ...goal }, place: { ...place, call: logged?.call } };
}
