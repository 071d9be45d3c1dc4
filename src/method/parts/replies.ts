import { namedChoice } from "../../answers/grading/choices";
import { grade } from "../../answers/grading/grade";
import { sameValue } from "../../answers/grading/terms";
import { counterpart, read } from "../../answers/parts/ending";
import { fieldsOf } from "../../answers/parts/split";
import type { EncodedPrompt, OutputLimits, Sampling, Scorer, Task } from "../scorer";
import { menuOf, type PlacedPart } from "./placed";

/** What other replies have in a part's place. */

/** Room for a counterpart that is longer than the part. */
const SPARE_TOKENS = 16;

/** Whether a free reply has this value in the part's place. Prose may have it anywhere. */
export function gives(part: PlacedPart, reply: string, value: string): boolean {
  if (part.field) return sameValue(fieldIn(part, reply), value);
  const menu = menuOf(part);
  return menu.choices.length >= 2 ? meaningOf(part, reply) === meaningOf(part, value) : grade(reply, [value]) === true;
}

function fieldIn({ answer, name }: PlacedPart, reply: string): string {
  return fieldsOf(reply, answer.context).find(({ path }) => path === name)?.value ?? "";
}

/** What a free reply has in the part's place. */
export function valueIn(part: PlacedPart, reply: string): string {
  if (part.field) return fieldIn(part, reply);
  return isInProse(part) && gives(part, reply, part.value) ? part.value : meaningOf(part, reply);
}

function isInProse({ kind }: PlacedPart): boolean {
  return kind === "sentence" || kind === "range";
}

/** Makes an output begin as the answer does, and end with the part's counterpart. */
export function steering(part: PlacedPart): OutputLimits {
  return {
    maxTokens: 2 * (part.to - part.from) + SPARE_TOKENS,
    begun: part.answer.ids.slice(0, part.from),
    isEnough: (reply) => counterpartIn(part, reply, false) !== undefined,
  };
}

export function counterpartIn(part: PlacedPart, reply: string, ended: boolean): string | undefined {
  return counterpart(part, reply.slice(part.start), { next: part.closer.charAt(0), ended });
}

function meaningOf(part: PlacedPart, value: string): string {
  return namedChoice(value, menuOf(part)) ?? value;
}

function steeredValue(part: PlacedPart, reply: string): string {
  return meaningOf(part, read(part, counterpartIn(part, reply, true) ?? "").trim());
}

/** Finds out what a model says in a part's place. */
export interface PartReader {
  /** The greedy reply, and what it has in the part's place: empty where it lacks the field. */
  replyTo(
    model: Scorer,
    prompt: EncodedPrompt,
    part: PlacedPart,
    maxTokens: number,
    task: Task,
  ): Promise<{ answer: string; value: string }>;
  /** The part's values in sampled replies. `draw` samples whole outputs. */
  sample(part: PlacedPart, sampling: Sampling, draw: (sampling: Sampling) => Promise<string[]>): Promise<string[]>;
}

/** For a model that can only reply from the start. The part is looked for in each reply. */
export const FREE: PartReader = {
  async replyTo(model, prompt, part, maxTokens, task) {
    const { text } = await model.generate(prompt, { maxTokens }, task);
    const value = valueIn(part, text);
    return { answer: part.kind === "whole" ? value : text, value };
  },
  sample: async (part, sampling, draw) => (await draw(sampling)).map((output) => valueIn(part, output)),
};

/** For a model that can continue a reply. A sentence is hard to find again in another reply, so that is made to begin as the answer does. */
export const STEERED: PartReader = {
  async replyTo(model, prompt, part, maxTokens, task) {
    if (!isInProse(part)) return FREE.replyTo(model, prompt, part, maxTokens, task);
    const { text } = await model.generate(prompt, steering(part), task);
    return { answer: text.slice(0, part.start) + counterpartIn(part, text, true), value: steeredValue(part, text) };
  },
  async sample(part, sampling, draw) {
    if (part.kind === "whole") return FREE.sample(part, sampling, draw);
    return (await draw({ ...sampling, ...steering(part) })).map((reply) => steeredValue(part, reply));
  },
};
