import { mean, share } from "../../base/arithmetic";
import { hashOf } from "../../base/random";
import { textAt } from "../../base/range";
import { AGREEMENT_SAMPLES } from "../../report/vocabulary";
import { isBare } from "../../request/sentences";
import { keywordsOf, words } from "../../request/words";
import { TEMPERATURE } from "../inspected-prompt";
import { encodeFor } from "../parts/placed";
import { gives } from "../parts/replies";
import type { OutputLimits, Scorer, Task } from "../scorer";
import type { Framed } from "./frame";

/** Longer prose, and prose that answers no question, can differ every time and be right every time. */
const MOST_WORDS = 50;

export function canAgree({ part, choices, question }: Framed): boolean {
  const isValue = choices.length >= 2 || ((part.field !== undefined || part.kind === "whole") && isBare(part.value));
  return isValue || (question !== undefined && words(part.answer.text).length <= MOST_WORDS);
}

/** How far replies that are sampled afresh say the same as the chosen part, from 0 to 1. */
export async function measureAgreement(
  model: Scorer,
  framed: Framed,
  { maxTokens, ...task }: Task & Pick<OutputLimits, "maxTokens">,
): Promise<number> {
  const { prompt, part } = framed;
  const sampling = { count: AGREEMENT_SAMPLES, temperature: TEMPERATURE, seed: hashOf(prompt.text), maxTokens };
  const replies = await model.sample(await encodeFor(model, prompt, part.answer), sampling, task);
  return mean(replies.map((reply) => repeats(framed, reply)));
}

/** Prose is worded anew each time, so it agrees as far as it has the same words, apart from the question's. */
function repeats({ prompt, question, part, choices }: Framed, reply: string): number {
  const asked = new Set(question ? keywordsOf(textAt(prompt.text, question)) : []);
  const own = keywordsOf(part.value).filter((word) => !asked.has(word));
  if (choices.length >= 2 || own.length === 0 || (part.field && isBare(part.value)))
    return Number(gives(part, reply, part.value));
  const said = new Set(keywordsOf(reply));
  return share(own, (word) => said.has(word));
}
