import { firstListed } from "../../answers/parts/choose";
import { mean } from "../../base/arithmetic";
import { firstIndex } from "../../base/range";
import type { EncodedPrompt, Scorer, Task, TokenScore } from "../scorer";
import type { PlacedPart } from "./placed";

/**
 * Setting a part against another value costs a pass over the answer up to it. So of a long answer only `most` parts are:
 * the one that was asked for, the first that chooses among labels, and those that the model is least sure of.
 * One pass over the whole answer gives every part its `own` score, per token.
 */
export async function shortlist(
  model: Scorer,
  prompt: EncodedPrompt,
  parts: readonly PlacedPart[],
  { most, asked, ...task }: Task & { most: number; asked?: number },
): Promise<{ listed: number[]; own: (number | null)[] }> {
  if (parts.length <= most) return { listed: [...parts.keys()], own: [] };
  const tokens = await tokenScores(model, prompt, parts[0].answer, task);
  const own = parts.map(({ from, to }) => {
    const inside = tokens.slice(
      firstIndex(tokens, (one) => one.to > from),
      firstIndex(tokens, (one) => one.from >= to),
    );
    return Number(inside.at(-1)?.to) >= to ? mean(inside.map(({ logProbability }) => logProbability)) : null;
  });
  const leastSure = [...parts.keys()].sort((a, b) => (own[a] ?? 1) - (own[b] ?? 1));
  const wanted = new Set([asked ?? -1, firstListed(parts), ...leastSure].filter((index) => index >= 0));
  return { listed: [...wanted].slice(0, most).sort((a, b) => a - b), own };
}

async function tokenScores(
  model: Scorer,
  prompt: EncodedPrompt,
  answer: PlacedPart["answer"],
  task: Task,
): Promise<TokenScore[]> {
  if (model.scoreAlong) return model.scoreAlong(prompt, answer, task);
  const [{ logProbabilities }] = await model.score(prompt, [{ ids: answer.ids }], task);
  return logProbabilities.map((logProbability, from) => ({ from, to: from + 1, logProbability }));
}
