import type { Rubric } from "../answers/grading/grade";
import { gradePart } from "../answers/parts/expected";
import { hashOf } from "../base/random";
import type { Report } from "../report/schema";
import type { Prompt } from "../request/prompt";
import { marginOf } from "./candidates";
import type { Gating, TokenizedPrompt } from "./internals";
import { setupOf } from "./measurers";
import { encodeFor, menuOf, type PlacedPart } from "./parts/placed";
import { candidatesFor } from "./parts/rivals";
import type { SettledAnswer } from "./parts/settle";
import type { Sampling, Task } from "./scorer";
import type { GatedSetup, Setup } from "./setup";

/** An inspected prompt, as every step of a diagnosis sees it. They speak of the chosen part as "the answer". */
export interface InspectedPrompt extends Setup, Rubric {
  readonly report: Report;
  readonly part: PlacedPart;
  /** The values of the part, and of what it is set against. */
  readonly answer: string;
  readonly alternative?: string;
  readonly maxTokens: number;
  readonly seed: number;
}

export const TEMPERATURE = 0.8;

export function inspectedPrompt(
  { setup, settled, report }: { setup: Setup; settled: SettledAnswer; report: Report },
  { maxTokens, seed = 0, match }: Pick<InspectedPrompt, "maxTokens" | "match"> & { seed?: number },
): InspectedPrompt {
  const { part, alternative } = settled.contests[settled.chosen];
  const { text } = setup.prompt;
  const { choices, options } = menuOf(part);
  // A single candidate is an alternative, and no list to choose from.
  const menu = { choices: choices.length >= 2 ? choices : [], options };
  const values = { answer: part.value, alternative: alternative?.value };
  // With one seed for all prompts, an unlucky first draw would tilt every case of a batch the same way.
  return {
    ...setup,
    ...menu,
    ...values,
    report,
    part,
    text,
    match,
    maxTokens,
    seed: hashOf(`${seed} ${text}`),
  };
}

/** A prompt, set up to score these values in the part's place. */
export async function encodeForScoring(
  { model, part }: Pick<InspectedPrompt, "model" | "part">,
  prompt: Prompt,
  values: readonly string[],
): Promise<Setup> {
  const encoded = await encodeFor(model, prompt, part.answer);
  return setupOf({ model, prompt, encoded, candidates: await candidatesFor(model, encoded, part, values) });
}

/** An inspected prompt on a local model. */
export type GatedPrompt = InspectedPrompt & GatedSetup;

export async function plainMargin({ model, encoded, candidates }: Setup, task: Task): Promise<number> {
  return marginOf(candidates, await model.score(encoded, candidates, task));
}

/** The margin without each set of tokens, which are taken away as the inspection's spans were. */
export async function margins(
  { model, measurer, encoded, candidates }: GatedSetup,
  gatings: readonly Gating[],
  task: Task,
): Promise<number[]> {
  const scores = await (measurer.neutralize === "mean"
    ? model.scoreGated(encoded, gatings, candidates, task)
    : model.scoreEdited(
        encoded,
        gatings.map((tokens) => idsWithout(encoded, tokens)),
        candidates,
        task,
      ));
  return scores.map((each) => marginOf(candidates, each));
}

export function sampleWithout(
  { model, measurer, encoded }: GatedSetup,
  tokens: Gating,
  sampling: Sampling,
  task: Task,
): Promise<string[]> {
  return measurer.neutralize === "mean"
    ? model.sampleGated(encoded, tokens, sampling, task)
    : model.sampleGated({ ...encoded, ids: idsWithout(encoded, tokens) }, [], sampling, task);
}

/** A model needs one token to go on from, so the last stays where no other would. */
function idsWithout({ ids }: TokenizedPrompt, tokens: Gating): number[] {
  const left = ids.filter((_, i) => !tokens.includes(i));
  return left.length > 0 ? left : ids.slice(-1);
}

/** What the model says in the part's place, each as the choice that it names. `draw` samples whole outputs. */
export function sampled(
  { part, seed, measurer }: InspectedPrompt,
  wanted: Pick<Sampling, "count" | "maxTokens">,
  draw: (sampling: Sampling) => Promise<string[]>,
): Promise<string[]> {
  return measurer.parts.sample(part, { ...wanted, temperature: TEMPERATURE, seed }, draw);
}

export function isRight(inspected: InspectedPrompt, value: string, expected: readonly string[]): boolean {
  return gradePart(inspected.part, value, expected, inspected) === true;
}
