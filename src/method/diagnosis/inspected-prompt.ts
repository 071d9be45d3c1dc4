import { hashOf } from "../../base/random";
import type { Report } from "../../report/schema";
import { scoreOf } from "../candidates";
import type { Rubric } from "../grading/grade";
import type { Sampling, Task, Variant } from "../language-model";
import { gradePart } from "../parts/expected";
import { candidatesFor, encodeFor, menuOf, sampleValues, type PlacedPart } from "../parts/placed";
import type { Selection } from "../parts/settle";
import type { Prompt } from "../prompt";
import { subjectOf, type Subject } from "../screening/schedule";

/** An inspected prompt, as every step of a diagnosis sees it. They speak of the chosen part as "the answer". */
export interface Scene extends Subject, Rubric {
  readonly report: Report;
  readonly part: PlacedPart;
  /** The values of the part, and of what it is set against. */
  readonly answer: string;
  readonly alternative?: string;
  readonly maxTokens: number;
  readonly seed: number;
}

export const TEMPERATURE = 0.8;

export function sceneOf(
  { subject, selection, report }: { subject: Subject; selection: Selection; report: Report },
  { maxTokens, seed = 0, match }: Pick<Scene, "maxTokens" | "match"> & { seed?: number },
): Scene {
  const { part, alternative } = selection.contests[selection.chosen];
  const { text } = subject.prompt;
  const { choices, options } = menuOf(part);
  // A single candidate is an alternative, and no list to choose from.
  const menu = { choices: choices.length >= 2 ? choices : [], options };
  const values = { answer: part.value, alternative: alternative?.value };
  // With one seed for all prompts, an unlucky first draw would tilt every case of a batch the same way.
  return { ...subject, ...menu, ...values, report, part, text, match, maxTokens, seed: hashOf(`${seed} ${text}`) };
}

/** A prompt, set up to score these values in the part's place. */
export async function posed(
  { model, part }: Pick<Scene, "model" | "part">,
  prompt: Prompt,
  values: readonly string[],
): Promise<Subject> {
  const encoded = await encodeFor(model, prompt, part.answer);
  return subjectOf({ model, prompt, encoded, candidates: await candidatesFor(model, encoded, part, values) });
}

/** The margin under each variant. */
export async function margins(
  { model, encoded, candidates }: Subject,
  variants: readonly Variant[],
  task: Task,
): Promise<number[]> {
  return (await model.score(encoded, variants, candidates, task)).map((scores) => {
    const [answer, alternative = 0] = candidates.map((candidate, c) => scoreOf(candidate, scores[c]));
    return answer - alternative;
  });
}

/** What the model says in the part's place, each as the choice that it names. */
export function sampled(
  { model, encoded, part, seed }: Scene,
  sampling: Omit<Sampling, "seed" | "temperature">,
  task: Task,
): Promise<string[]> {
  return sampleValues(model, encoded, part, { ...sampling, temperature: TEMPERATURE, seed }, task);
}

export function isRight(scene: Scene, value: string, expected: readonly string[]): boolean {
  return gradePart(scene.part, value, expected, scene) === true;
}
