import { encodeCandidate, type Candidate } from "../candidates";
import type { EncodedPrompt, Scorer } from "../scorer";
import { place, upTo, withValue, type PlacedPart } from "./placed";
import { gives } from "./replies";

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
  const candidates = await encodeValues(model, prompt, part, values);
  return candidates.map((candidate, i) => ({ ...candidate, isIn: (reply) => gives(part, reply, values[i]) }));
}

/** A part's own value, and then its alternative if it has one. */
export function candidatesOf(
  model: Scorer,
  prompt: EncodedPrompt,
  { part, alternative }: { part: PlacedPart; alternative?: { value: string } },
): Promise<Candidate[]> {
  return candidatesFor(model, prompt, part, [part.value, alternative?.value ?? []].flat());
}

async function encodeValues(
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
