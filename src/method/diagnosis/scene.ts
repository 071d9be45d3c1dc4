import { hashOf } from "../../random";
import { namedCandidate, normalize } from "../answers";
import { encodeCandidate } from "../candidates";
import type { LanguageModel, Score, Task, Variant } from "../language-model";
import { meanLogProbability } from "../measurements";
import { listedOptions, type Option } from "../options";
import type { Prompt } from "../prompt";
import type { Report } from "../report";
import { subjectOf, type Subject } from "../screening/schedule";

/** An inspected prompt, as every part of a diagnosis sees it. */
export interface Scene extends Subject {
  readonly report: Report;
  readonly options: readonly Option[];
  /** The candidates that were given to choose from. */
  readonly given: readonly string[];
  /** Those, or else the options. Empty where the answer is free. */
  readonly choices: readonly string[];
  readonly maxTokens: number;
  readonly seed: number;
}

export const TEMPERATURE = 0.8;

export async function sceneOf(
  model: LanguageModel,
  prompt: Prompt,
  report: Report,
  { candidates = [], maxTokens, seed = 0 }: { candidates?: readonly string[]; maxTokens: number; seed?: number },
): Promise<Scene> {
  const options = listedOptions(prompt)?.options ?? [];
  const given = candidates.length >= 2 ? candidates.map((text) => text.trim()) : [];
  const choices = given.length > 0 ? given : options.map(({ text }) => text);
  const subject = await posed(model, prompt, [report.answer, report.alternative ?? []].flat());
  // With one seed for all prompts, an unlucky first draw would tilt every case of a batch the same way.
  return { ...subject, report, options, given, choices, maxTokens, seed: hashOf(`${seed} ${prompt.text}`) };
}

/** A prompt, set up to score these candidates. */
export async function posed(model: LanguageModel, prompt: Prompt, texts: readonly string[]): Promise<Subject> {
  const encoded = await model.encodePrompt(prompt);
  const candidates = await Promise.all(texts.map((text) => encodeCandidate(model, encoded, text)));
  return subjectOf({ model, prompt, encoded, candidates });
}

/** The margin under each variant. */
export async function margins(
  { model, encoded, candidates }: Subject,
  variants: readonly Variant[],
  task: Task,
): Promise<number[]> {
  const marginOf = ([answer, alternative]: readonly Score[]): number =>
    meanLogProbability(answer) - (alternative ? meanLogProbability(alternative) : 0);
  return (await model.score(encoded, variants, candidates, task)).map(marginOf);
}

/** The choice that an output names, and otherwise the output. */
export function meaningOf(output: string, { choices, options }: Pick<Scene, "choices" | "options">): string {
  return namedCandidate(output, choices, options) ?? output;
}

/** Two answers mean the same if the words of one stand, in order and unbroken, in the other. */
export function sameMeaning(a: string, b: string, { choices }: Pick<Scene, "choices">): boolean {
  if (a === b || (choices.includes(a) && choices.includes(b))) return a === b;
  return mentions(a, b) > 0 || mentions(b, a) > 0;
}

/** How often a phrase stands in a text, apart from case, punctuation and articles. */
export function mentions(text: string, phrase: string): number {
  const spaced = (words: string): string => ` ${normalize(words.replace(/['’]s\b/g, "")).replaceAll(" ", "  ")} `;
  return normalize(phrase) === "" ? 0 : spaced(text).split(spaced(phrase)).length - 1;
}
