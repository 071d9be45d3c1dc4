import { sigmoid } from "../../src/base/arithmetic";
import { hashOf } from "../../src/base/random";
import { textAt } from "../../src/base/range";
import type { Case } from "../../src/batch/cases/case";
import type { LocalModel } from "../../src/method/internals";
import { STEERED } from "../../src/method/parts/replies";
import type { Entailer } from "../../src/method/signals/entailment";
import type { Framed } from "../../src/method/signals/frame";
import { collectCase, MAX_TOKENS, type Collected } from "../signals/collect";
import type { Entailments } from "./entropies";

const SAMPLES = 10;

export interface Sampled extends Collected {
  readonly tokens: { readonly prompt: readonly number[]; readonly answer: readonly number[] };
  /** Each sampled value of the part, after the question if the prompt asks one. */
  readonly samples: readonly string[];
}

/** A case as the detector of signals sees it, and what the baselines need of the same answer. */
export async function sampleCase(model: LocalModel, testCase: Case): Promise<Sampled | null> {
  let more: Omit<Sampled, keyof Collected> | undefined;
  async function onFramed({ prompt, part, question }: Framed): Promise<void> {
    const encoded = await model.encodePrompt(prompt);
    const sampling = { count: SAMPLES, temperature: 1, seed: hashOf(prompt.text), maxTokens: MAX_TOKENS / 2 };
    const values = await STEERED.sample(part, sampling, (wanted) => model.sample(encoded, wanted, {}));
    more = {
      tokens: { prompt: encoded.ids, answer: part.answer.ids },
      samples: values.map((value) => (question ? `${textAt(prompt.text, question)} ${value}` : value)),
    };
  }
  const collected = await collectCase(model, testCase, { onFramed });
  return collected && more && collected.correct !== null ? { ...collected, ...more } : null;
}

export async function entailmentsAmong(entailer: Entailer, samples: readonly string[]): Promise<Entailments> {
  const distinct = [...new Set(samples)];
  const known = new Map<string, number>();
  for (const a of distinct)
    for (const b of distinct)
      known.set(JSON.stringify([a, b]), a === b ? 1 : sigmoid(await entailer.support(a, b, {})));
  return samples.map((a) => samples.map((b) => Number(known.get(JSON.stringify([a, b])))));
}
