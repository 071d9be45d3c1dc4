import { sum } from "../base/arithmetic";
import { InputError } from "../base/errors";
import type { MeasureUnit } from "../report/scale";
import { fold } from "../request/words";
import type { EncodedPrompt, EncodedText, Score, ScoredTokens, Scorer, Task } from "./scorer";

/** The start of a reply, to be scored. */
export interface Candidate extends EncodedText, ScoredTokens {
  /** What it says: an answer, or the value of a part. */
  readonly text: string;
  /** Whether its score is the sum of its tokens' log-probabilities, and not their mean. */
  readonly summed?: boolean;
}

export function scoreOf({ summed }: Pick<Candidate, "summed">, { logProbabilities, share }: Score): number {
  return share ?? sum(logProbabilities) / (summed ? 1 : logProbabilities.length);
}

/** The answer's score less the alternative's, or the answer's alone in open mode. */
export function marginOf(candidates: readonly Candidate[], scores: readonly Score[]): number {
  const [answer, alternative = 0] = candidates.map((candidate, c) => scoreOf(candidate, scores[c]));
  return answer - alternative;
}

/** The margin with its unit. With `after`, how far it falls from the first scores to those. */
export function readMargin(
  candidates: readonly Candidate[],
  scores: readonly Score[],
  after?: readonly Score[],
): { value: number; unit: MeasureUnit } {
  const value = marginOf(candidates, scores) - (after ? marginOf(candidates, after) : 0);
  return { value, unit: candidates[0].summed ? "log-odds" : "nats per token" };
}

/** The score as a multiple of the mean log-probability, which is what a model differentiates. */
export function weightOf({ summed, ids, from = 0 }: Candidate): number {
  return summed ? ids.length - from : 1;
}

export async function encodeCandidate(model: Scorer, prompt: EncodedPrompt, raw: string): Promise<Candidate> {
  const text = raw.trim();
  const encoded = text === "" ? undefined : await model.encodeCandidate(prompt, text);
  if (!encoded?.ids.length) throw new InputError("A candidate or recorded answer is empty. Give it some text.");
  return { text, ...encoded };
}

export async function likeliest(
  model: Scorer,
  prompt: EncodedPrompt,
  among: readonly Candidate[],
  task: Task,
): Promise<Candidate> {
  if (among.length === 1) return among[0];
  const scores = (await model.score(prompt, among, task)).map((score, i) => scoreOf(among[i], score));
  return among[scores.indexOf(Math.max(...scores))];
}

export function sameTokens(a: Candidate, b: Candidate): boolean {
  return a.ids.join() === b.ids.join();
}

export function equalCandidates(a: Candidate, b: Candidate): InputError {
  const reason = fold(a.text) === fold(b.text) ? "are equal" : "are equal in this model's tokens";
  return new InputError(
    `The candidates "${a.text}" and "${b.text}" ${reason}, so no word can favour one of them. ` +
      "Give an alternative that differs from the answer.",
  );
}
