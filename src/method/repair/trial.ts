import { isInputError } from "../../base/errors";
import type { Edit, Outcome } from "../../report/findings";
import { changePrompt } from "../changes";
import { isRight, margins, posed, type Scene } from "../diagnosis/inspected-prompt";
import { afterThoughts } from "../formats/thoughts";
import { sameMeaning } from "../grading/grade";
import type { Task } from "../language-model";
import { replyTo } from "../parts/placed";
import { wholeAnswer } from "../parts/whole";
import { isFair } from "./rules";

/** What a search wants of an edit. */
export interface Goal {
  /** The model's answer now, and what is set against it. */
  readonly answer: string;
  readonly rival?: string;
  /** Empty for a "what if". */
  readonly expected: readonly string[];
}

/** With a margin above this, the answer has not turned, and generating it would be wasted. */
const CLEAR_LEAD = 1.5;

export function allows(scene: Scene, { rival, expected }: Goal, edit: Edit): boolean {
  const wanted = expected.length > 0 ? [...expected, rival ?? []].flat() : [];
  return isFair(scene.prompt, changePrompt(scene.prompt, edit.changes), { wanted, choices: scene.choices });
}

/** Runs the model on the edited prompt. It has `worked` only if the model's own output is the wanted one. */
export async function tryEdit(
  scene: Scene,
  goal: Goal,
  edit: Edit,
  task: Task,
): Promise<Outcome & { worked: boolean }> {
  const { answer, rival, expected } = goal;
  try {
    const edited = await posed(scene, changePrompt(scene.prompt, edit.changes), [answer, rival ?? []].flat());
    const [margin] = await margins(edited, [[]], task);
    if (expected.length > 0 && margin > CLEAR_LEAD) return { answer, margin, worked: false };
    const said = await answerOf({ ...scene, encoded: edited.encoded }, task);
    return {
      answer: said,
      margin,
      worked: expected.length > 0 ? isRight(scene, said, expected) : said !== "" && !sameMeaning(said, answer, scene),
    };
  } catch (error) {
    // The edit has outgrown the context, or the model says nothing to it.
    if (isInputError(error)) return { answer, margin: Infinity, worked: false };
    throw error;
  }
}

/** As an inspection would report it. */
export async function answerOf({ model, encoded, part, maxTokens }: Scene, task: Task): Promise<string> {
  if (part.kind !== "whole") return (await replyTo(model, encoded, part, maxTokens, task)).value;
  const { text } = await model.generate(encoded, { maxTokens }, task);
  return (
    await wholeAnswer(model, encoded, { output: afterThoughts(text) ?? "", isRecorded: false }, part.answer.offer, task)
  ).text;
}
