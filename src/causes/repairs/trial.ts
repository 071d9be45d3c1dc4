import { isInputError, RefusedRequest } from "../../base/errors";
import { hashOf } from "../../base/random";
import type { Edit, Outcome, Proof } from "../../report/findings";
import { changePrompt } from "../../request/changes";
import { encodeForScoring, isRight, plainMargin, sampled, type InspectedPrompt } from "../../method/inspected-prompt";
import { afterThoughts } from "../../answers/formats/thoughts";
import { sameMeaning } from "../../answers/grading/grade";
import { encodeFor } from "../../method/parts/placed";
import { wholeAnswer } from "../../method/parts/whole";
import type { Prompt } from "../../request/prompt";
import { compareOnFreshReplies } from "../proof";
import type { Task } from "../../method/scorer";
import { isFair } from "./rules";

/** What a search wants of an edit. */
export interface Goal {
  /** The model's answer now, and what is set against it. */
  readonly answer: string;
  readonly rival?: string;
  /** The accepted values. A "what if" has none. */
  readonly expected: readonly string[];
}

/** With a margin above this, the answer has not turned, and generating it would be wasted. */
const CLEAR_LEAD = 1.5;

export function allows(inspected: InspectedPrompt, { rival, expected }: Goal, edit: Edit): boolean {
  const wanted = expected.length > 0 ? [...expected, rival ?? []].flat() : [];
  return isFair(inspected.prompt, changePrompt(inspected.prompt, edit.changes), { wanted, choices: inspected.choices });
}

/** Runs the model on the edited prompt. It has `worked` only if the model's own output is the wanted one. */
export async function tryEdit(
  inspected: InspectedPrompt,
  goal: Goal,
  edit: Edit,
  task: Task,
): Promise<Outcome & { worked: boolean }> {
  const { answer, rival, expected } = goal;
  try {
    const edited = await encodeForScoring(
      inspected,
      changePrompt(inspected.prompt, edit.changes),
      [answer, rival ?? []].flat(),
    );
    const margin = await plainMargin(edited, task);
    if (expected.length > 0 && margin > CLEAR_LEAD) return { answer, margin, worked: false };
    const said = await answerOf({ ...inspected, encoded: edited.encoded }, task);
    return { answer: said, margin, worked: meets(inspected, goal, said) };
  } catch (error) {
    // The edit has outgrown the context, or the model says nothing to it.
    if (isInputError(error) && !(error instanceof RefusedRequest)) return { answer, margin: Infinity, worked: false };
    throw error;
  }
}

function meets(inspected: InspectedPrompt, { answer, expected }: Goal, said: string): boolean {
  return expected.length > 0
    ? isRight(inspected, said, expected)
    : said !== "" && !sameMeaning(said, answer, inspected);
}

/** A server's reply can be right by luck. Gives the counts of fresh replies, if the edit gains more than noise. */
export function proveEdit(inspected: InspectedPrompt, goal: Goal, edit: Edit, task: Task): Promise<Proof | undefined> {
  const { model, part, prompt, maxTokens } = inspected;
  const drawFrom =
    (on: Prompt) =>
    async (count: number, drawn: number): Promise<number> => {
      const encoded = await encodeFor(model, on, part.answer);
      // These seeds are used nowhere else, so no reply of the search is counted again.
      const seed = hashOf(`proof ${inspected.seed} ${drawn} ${on.text}`);
      const values = await sampled({ ...inspected, seed }, { count, maxTokens }, (sampling) =>
        model.sample(encoded, sampling, task),
      );
      return values.filter((value) => meets(inspected, goal, value)).length;
    };
  return compareOnFreshReplies(drawFrom(prompt), drawFrom(changePrompt(prompt, edit.changes)));
}

/** The model's value for the chosen part, as an inspection would report it. */
export async function answerOf(
  { model, measurer, encoded, part, maxTokens }: InspectedPrompt,
  task: Task,
): Promise<string> {
  if (part.kind !== "whole") return (await measurer.parts.replyTo(model, encoded, part, maxTokens, task)).value;
  const { text } = await model.generate(encoded, { maxTokens }, task);
  return (
    await wholeAnswer(model, encoded, { output: afterThoughts(text) ?? "", guesses: false }, part.answer.context, task)
  ).text;
}
