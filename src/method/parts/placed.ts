import type { Menu } from "../../answers/grading/choices";
import { written } from "../../answers/parts/ending";
import type { AnswerContext, Part } from "../../answers/parts/split";
import { InputError } from "../../base/errors";
import { firstIndex, overlap, textAt, type Range } from "../../base/range";
import type { Prompt } from "../../request/prompt";
import type { EncodedAnswer, EncodedPrompt, Scorer } from "../scorer";

/** An answer, as the model would say it. */
export interface Answer extends EncodedAnswer {
  readonly text: string;
  readonly context: AnswerContext;
  /** Where it resumes a reply, the white space with which it does. */
  readonly separator?: string;
}

/** A part, and where it lies among its answer's tokens. */
export interface PlacedPart extends Part {
  readonly answer: Answer;
  /** Its first token, and the one after its last. */
  readonly from: number;
  readonly to: number;
  /** The answer from the part's end to the end of the token that holds the next character. */
  readonly closer: string;
}

export function place(part: Part, answer: Answer): PlacedPart {
  const { ranges } = answer;
  // A token without characters counts as the last one before it that has some.
  const rangeAt = (i: number): Range => ranges[i] ?? (i > 0 ? rangeAt(i - 1) : { start: -1, end: -1 });
  const firstWhere = (holds: (range: Range) => boolean): number => firstIndex(ranges, (_, i) => holds(rangeAt(i)));
  const from = Math.min(
    ranges.length - 1,
    firstWhere(({ end }) => end > part.start),
  );
  let to = firstWhere(({ start }) => start >= part.end);
  while (to > from && !ranges[to - 1]) to--;
  const holder = ranges.at(firstWhere(({ end }) => end > part.end));
  return {
    ...part,
    answer,
    from,
    to: Math.max(from + 1, to),
    closer: answer.text.slice(part.end, holder?.end ?? part.end),
  };
}

/** The part that a person has selected, widened to whole tokens. */
export function rangePart(range: Range, { text, ranges }: Answer, name: string): Part {
  const touched = ranges.filter((token) => token && overlap(token, range)).map((token) => token as Range);
  const wide = { start: Math.max(0, touched.at(0)?.start ?? 0), end: touched.at(-1)?.end ?? 0 };
  const value = textAt(text, wide).trim();
  if (range.end > text.length || value === "") {
    throw new InputError(
      `The part ${range.start}:${range.end} holds none of the answer's words. Give START:END within 0:${text.length}.`,
    );
  }
  const start = text.indexOf(value, wide.start);
  return { kind: "range", name, start, end: start + value.length, value };
}

/** What the part chooses among. */
export function menuOf({ kind, list, answer }: PlacedPart): Menu {
  return kind === "whole" ? answer.context.menu : { choices: list?.labels ?? [], options: answer.context.menu.options };
}

/** The whole answer with another value in the part's place. */
export function withValue(part: PlacedPart, value: string): string {
  return upTo(part, value) + part.answer.text.slice(part.end);
}

export function upTo(part: PlacedPart, value: string): string {
  const { text } = part.answer;
  const own = textAt(text, part);
  return text.slice(0, part.start) + (value === part.value ? own : written(part, value, own));
}

/** Any prompt, set up for the answer to follow it as it followed its own. */
export async function encodeFor(model: Scorer, prompt: Prompt, { separator }: Answer): Promise<EncodedPrompt> {
  const encoded = await model.encodePrompt(prompt);
  return separator === undefined ? encoded : { ...encoded, separator };
}
