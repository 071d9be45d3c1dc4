import { InputError, isInputError, messageOf } from "../../base/errors";
import { PartSearch } from "../../method/warnings";
import type { Checked, CheckRequest, Job } from "../api";
import type { Context } from "./context";
import { openInspector } from "./inspect";

/** Inspects many prompts under one budget. A prompt that the model cannot take fails alone. */
export async function check(
  { settings, prompts, part, cache }: CheckRequest,
  job: Job,
  context: Context,
): Promise<Checked[]> {
  const plan = { sources: prompts.map(({ prompt }) => prompt) };
  const inspectOne = await openInspector({ settings, cache }, plan, job, context);
  const [checked, search] = [[] as Checked[], new PartSearch(part)];
  for (const { match = settings.match, ...question } of prompts) {
    try {
      const report = await inspectOne({ ...question, part, orAnyPart: true }, match);
      search.add(report);
      checked.push({ report });
    } catch (error) {
      if (!isInputError(error)) throw error;
      checked.push({ error: messageOf(error) });
    }
  }
  if (search.problem) throw new InputError(`${search.problem} Correct --part.`);
  return checked;
}
