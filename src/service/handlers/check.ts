import { goalOf, hasGoal } from "../../answers/goals/goal";
import { InputError, isInputError, messageOf, unlessInput } from "../../base/errors";
import { ask } from "../../causes/ask";
import { replierOf } from "../../causes/replier";
import type { Question } from "../../method/question";
import { PartSearch } from "../../method/warnings";
import { chosenPart, otherWrongParts } from "../../report/parts";
import { isMet, type Replies } from "../../report/replies";
import type { Planned } from "../../served/cost";
import type { Checked, CheckRequest, Job } from "../api";
import { noteSpending, planned } from "../models/lender";
import { askingOf } from "./ask";
import type { Context } from "./context";
import { openInspector } from "./inspect";

/**
 * Checks many prompts under one budget. One with a goal is only asked, and is inspected if it fails, to find its culprit.
 * One without is inspected. A prompt that the model cannot take fails alone.
 */
export async function check(request: CheckRequest, job: Job, context: Context): Promise<Checked[]> {
  const { settings, prompts, part, samples } = request;
  const isTest = (question: Question): boolean => hasGoal(goalOf(question));
  const plan = prompts.map((one): Planned => ({
    ...planned({ ...one, part }, settings),
    ...(isTest(one) ? { replies: samples ?? 1, isInspected: "if it fails" } : { isInspected: true }),
  }));
  const inspector = await openInspector(request, { prompts: plan }, job, context);
  const model = replierOf(inspector.borrow, { signal: job.signal });
  const search = new PartSearch(part);

  async function checkOne(question: Question): Promise<Checked> {
    const asking = isTest(question) ? { ...(await askingOf(question, settings)), samples } : undefined;
    const replies = asking && (await inspector.kept<Replies>(question, ["replies", samples], () => ask(model, asking)));
    if (replies && isMet(replies) !== false) return { replies };
    // Replies that miss the goal are a result, even if they cannot be inspected, as when they are empty.
    const report = await (replies ? inspector.inspect(question).catch(unlessInput) : inspector.inspect(question));
    if (report) search.add(report);
    // The warning belongs on the words behind the wrong field. On a server, that would double the cost.
    const wrong = report && chosenPart(report)?.correct !== false ? otherWrongParts(report).at(0) : undefined;
    if (!wrong || part !== undefined || settings.server) return { replies, report };
    return { replies, report: await inspector.inspect({ ...question, part: wrong.name }) };
  }
  const checked: Checked[] = [];
  for (const question of prompts) {
    try {
      checked.push(await checkOne({ ...question, part, orAnyPart: true }));
    } catch (error) {
      if (!isInputError(error)) throw error;
      checked.push({ error: messageOf(error) });
    }
  }
  noteSpending(job);
  if (search.problem) throw new InputError(`${search.problem} Correct --part.`);
  return checked;
}
