import { existsSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { z } from "zod";
import { goalOf, hasGoal, type Goal } from "../answers/goals/goal";
import { requireValidGoal } from "../answers/goals/judge";
import { MATCHES } from "../answers/grading/grade";
import { InputError } from "../base/errors";
import { isInside } from "../base/paths";
import { otherModelNote } from "../calls/replay";
import type { Question } from "../method/question";
import { fileAndLine } from "../prompts/at-line";
import { resolvePlace, type Place } from "../service/resolve";
import type { ToolCall } from "./session";

const MOST_SAMPLES = 100;

export const texts = z.string().or(z.array(z.string()));
export const samples = z
  .int()
  .min(1)
  .max(MOST_SAMPLES)
  .optional()
  .describe("Sample this many replies. Four in five must meet the goal.");
export const values = z
  .record(z.string(), z.string())
  .optional()
  .describe("Values for the prompt's placeholders, by name.");

/** The arguments of the tools that take one prompt and a goal. An unknown one is refused. */
export const Asked = z.strictObject({
  prompt: z.string().describe("FILE or FILE:LINE, as list_prompts gives it, or a log of calls."),
  call: z.int().min(1).optional().describe("The call of a log, as list_calls numbers them."),
  var: values,
  expect: texts.optional().describe("The right answer, or JSON with the right fields."),
  match: z.enum(MATCHES).optional().describe("How the reply is compared with expect."),
  avoid: texts.optional().describe("Words, or JSON with fields, that the reply must not hold."),
  assert: texts.optional().describe("Conditions, such as is-json, max-words:50 or calls:search."),
});

/** Refuses a path that leads out of the workspace, also by a link. */
export function inWorkspace(path: string): string {
  const outside = new InputError(`${path} is outside the workspace, and only files inside it are read.`);
  if (!isInside(".", resolve(path))) throw outside;
  if (path === "-" || !existsSync(path))
    throw new InputError(`${path} does not exist. Give a path from the workspace's root.`);
  if (!isInside(realpathSync("."), realpathSync(path))) throw outside;
  return path;
}

export function placeIn(prompt: string): Pick<Place, "file" | "line"> {
  const { file, line } = fileAndLine(prompt);
  return { file: inWorkspace(file), line };
}

/** A goal that is given takes the place of the example's. */
export async function questionFrom(
  input: z.infer<typeof Asked>,
  { settings, note, fetch }: ToolCall,
): Promise<{ question: Question & Goal; place: Place }> {
  const given = goalOf({ ...input, expected: input.expect });
  await requireValidGoal(given, true);
  const place = { ...placeIn(input.prompt), call: input.call, values: input.var };
  const { question, logged } = await resolvePlace(place, note);
  const other = otherModelNote(logged?.model, settings.model);
  if (other) note(other);
  await fetch();
  const { prompt, segments, answer, ...own } = question;
  const goal = hasGoal(given) ? given : goalOf({ ...own, match: input.match ?? own.match });
  return { question: { prompt, segments, answer, ...goal }, place: { ...place, call: logged?.call } };
}
