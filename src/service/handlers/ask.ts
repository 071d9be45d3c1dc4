import { baseType } from "../../answers/assertions/assertion";
import { goalOf } from "../../answers/goals/goal";
import { requireValidGoal } from "../../answers/goals/judge";
import { InputError } from "../../base/errors";
import { ask as askModel, type Asking } from "../../causes/ask";
import { replierOf } from "../../causes/replier";
import { promptOf, type Question } from "../../method/question";
import type { Replies } from "../../report/replies";
import type { AskRequest, Job, Settings } from "../api";
import { lenderFor, planned } from "../models/lender";
import type { Context } from "./context";

export async function ask(
  { settings, question, samples, hasCheck }: AskRequest,
  job: Job,
  { slots }: Context,
): Promise<Replies> {
  if (samples !== undefined && !(Number.isInteger(samples) && samples >= 1))
    throw new InputError(`The number of samples is ${samples}. Give a whole number from 1 up.`);
  const read = await askingOf(question, settings);
  // On a server, a request that names its temperature is answered at that, also once.
  const isWarm = settings.server && Number(read.prompt.fields?.temperature) > 0;
  const asking = { ...read, samples: samples ?? (isWarm ? 1 : undefined), check: hasCheck ? job.check : undefined };
  const plan = { prompts: [{ ...planned(question, settings), replies: samples ?? 1 }], replays: true };
  const borrow = await lenderFor(settings, slots.debugged, job, plan);
  job.onProgress?.({ phase: "answering" });
  const answered = await askModel(replierOf(borrow, { signal: job.signal }), asking);
  const { server, notes } = await borrow(({ info }) => Promise.resolve(info));
  return server ? { ...answered, notes: [...(answered.notes ?? []), ...notes], cost: server.spent } : answered;
}

/** Reads a question and refuses a bad goal. It loads no model. */
export async function askingOf(question: Question, { match, maxTokens, think }: Partial<Settings>): Promise<Asking> {
  const goal = goalOf({ ...question, match: question.match ?? match });
  await requireValidGoal(goal);
  const { candidates, part, answer } = question;
  const { prompt } = promptOf(question);
  const offered = prompt.tools?.map((tool) => tool.function.name);
  // With a misspelt name, not-calls would always pass.
  const stray = goal.assert?.find(
    ({ type, value }) => baseType(type) === "calls" && offered?.includes(String(value)) === false,
  );
  if (stray)
    throw new InputError(`The request has no tool "${String(stray.value)}". Its tools are ${offered?.join(", ")}.`);
  return { prompt, goal, candidates, part, answer, maxTokens, think };
}
