import { InputError } from "../../base/errors";
import { overlap, textAt, type Range } from "../../base/range";
import { encodeCandidate, type Candidate } from "../candidates";
import { namedChoice, type Menu } from "../grading/choices";
import type { Prompt } from "../prompt";
import type { EncodedAnswer, EncodedPrompt, OutputLimits, Sampling, Scorer, Task } from "../scorer";
import { counterpart, read, written } from "./ending";
import { fieldsOf, type Offer, type Part } from "./split";

/** An answer, as the model would say it. */
export interface Answer extends EncodedAnswer {
  readonly text: string;
  readonly offer: Offer;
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

/** Room for a counterpart that is longer than the part. */
const SPARE_TOKENS = 16;

export function place(part: Part, answer: Answer): PlacedPart {
  const ranges = answer.ranges.map((range) => range ?? { start: 0, end: 0 });
  const first = ranges.findIndex(({ end }) => end > part.start);
  const from = first < 0 ? ranges.length - 1 : first;
  const to = Math.max(from + 1, ranges.findLastIndex(({ start, end }) => start < part.end && end > 0) + 1);
  const holder = ranges.find(({ end }) => end > part.end);
  return { ...part, answer, from, to, closer: answer.text.slice(part.end, holder?.end ?? part.end) };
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
  return kind === "whole" ? answer.offer.menu : { choices: list?.labels ?? [], options: answer.offer.menu.options };
}

/** The whole answer with another value in the part's place. */
export function withValue(part: PlacedPart, value: string): string {
  return upTo(part, value) + part.answer.text.slice(part.end);
}

function upTo(part: PlacedPart, value: string): string {
  const { text } = part.answer;
  const own = textAt(text, part);
  return text.slice(0, part.start) + (value === part.value ? own : written(part, value, own));
}

/** Any prompt, set up for the answer to follow it as it followed its own. */
export async function encodeFor(model: Scorer, prompt: Prompt, { separator }: Answer): Promise<EncodedPrompt> {
  const encoded = await model.encodePrompt(prompt);
  return separator === undefined ? encoded : { ...encoded, separator };
}

/**
 * The candidates that put each value in the part's place. Several are scored by the sum over the tokens in which they
 * may differ, so that a margin is a log-odds. One alone is scored by the mean over its own tokens, as whole answers are.
 */
export async function candidatesFor(
  model: Scorer,
  prompt: EncodedPrompt,
  part: PlacedPart,
  values: readonly string[],
): Promise<Candidate[]> {
  const encode = (text: string): Promise<Candidate> => encodeCandidate(model, prompt, text);
  if (part.kind === "whole") return Promise.all(values.map(encode));
  if (values.length === 1) {
    const [value] = values;
    const [text, end] = [withValue(part, value), upTo(part, value).length];
    const encoded = await model.encodeCandidate(prompt, text);
    const { from, to } = place({ ...part, end }, { ...part.answer, ...encoded, text });
    return [{ ...encoded, text: value, ids: encoded.ids.slice(0, to), from }];
  }
  const all = await Promise.all(values.map((value) => encode(upTo(part, value) + part.closer)));
  const [{ ids: first }] = all;
  const differs = first.findIndex((id, i) => all.some(({ ids }) => ids[i] !== id || i === ids.length - 1));
  return all.map((candidate, i) => ({ ...candidate, text: values[i], from: differs, summed: true }));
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

/**
 * What the model says to a prompt, and what that has in the part's place: empty where it lacks the field. A sentence or
 * a range cannot be found again in a free reply, so there the reply begins as the answer does.
 */
export async function replyTo(
  model: Scorer,
  prompt: EncodedPrompt,
  part: PlacedPart,
  maxTokens: number,
  task: Task,
): Promise<{ answer: string; value: string }> {
  if (part.kind === "sentence" || part.kind === "range") {
    const { text } = await model.generate(prompt, steering(part), task);
    return { answer: text.slice(0, part.start) + counterpartIn(part, text, true), value: steeredValue(part, text) };
  }
  const { text } = await model.generate(prompt, { maxTokens }, task);
  if (part.field)
    return {
      answer: text,
      value: fieldsOf(text, part.answer.offer).find(({ path }) => path === part.name)?.value ?? "",
    };
  const value = meaningOf(part, text);
  return { answer: part.kind === "whole" ? value : text, value };
}

/** Sampled values of the part, given the answer before it. */
export async function sampleValues(
  part: PlacedPart,
  sampling: Sampling,
  draw: (sampling: Sampling) => Promise<string[]>,
): Promise<string[]> {
  if (part.kind === "whole") return (await draw(sampling)).map((output) => meaningOf(part, output));
  return (await draw({ ...sampling, ...steering(part) })).map((reply) => steeredValue(part, reply));
}
