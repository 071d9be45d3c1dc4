import type { Range } from "../../base/range";
import { sentences } from "../../request/sentences";
import { marginOf, type Candidate } from "../candidates";
import type { Task } from "../scorer";
import type { GatedSetup } from "../setup";
import { tokensOf } from "../spans";
import { estimateEffects } from "./estimates";

/** In tokens. `afterQuestion` leaves room for the template's end and the first few tokens of a reply. */
const MOST = { scored: 12, question: 32, afterQuestion: 20 } as const;
const LAST_TOKENS = 9;
/** The rows that all units may take with the question, as a multiple of the prompt's length. */
const BUDGET = 1.25;
/** Gating costs up to a pass per unit. Past this many, one gradient is used, though its signs are unreliable. */
const MOST_GATED = 16;

/** Per unit, how far the margin falls, in nats, when it is hidden. A positive value supports the first candidate. */
export async function estimateByHiding(
  setup: GatedSetup,
  units: readonly (readonly Range[])[],
  task: Task,
): Promise<number[]> {
  const { model, encoded, candidates: given } = setup;
  // Models park spare attention on the first token, whatever it is. Hiding it would disturb far more than deleting it.
  const gatings = units.map((unit) =>
    unit.flatMap((range) => tokensOf(range, encoded)).filter((token) => token > 0 || !model.canHide),
  );
  const nonEmpty = gatings.filter((tokens) => tokens.length > 0);
  const deciding = decidingTokens(given);
  // A candidate that is the start of the other has no token left, so the other's next token is scored alone.
  const candidates = deciding.filter(({ ids, from = 0 }) => ids.length > from);
  if (nonEmpty.length === 0 || candidates.length === 0) return units.map(() => 0);
  const sign = candidates[0] === deciding[0] ? 1 : -1;

  let effects: number[];
  if (model.canHide || nonEmpty.length <= MOST_GATED) {
    const all = [[], ...nonEmpty];
    const scores = await (model.canHide
      ? model.scoreHidden(
          encoded,
          { units: all, rerun: rerunLength(setup, candidates[0], nonEmpty.length) },
          candidates,
          task,
        )
      : model.scoreGated(encoded, all, candidates, task));
    const [before, ...after] = scores.map((each) => marginOf(candidates, each));
    effects = after.map((margin) => before - margin);
  } else effects = await estimateEffects({ ...setup, candidates, gatings: nonEmpty }, task);
  let next = 0;
  return gatings.map((tokens) => (tokens.length > 0 ? sign * effects[next++] : 0));
}

/** Cuts two candidates down to the first token at which they differ, and a single one to its first scored tokens. */
function decidingTokens([first, second]: readonly Candidate[]): Candidate[] {
  const cut = (candidate: Candidate, from: number, count: number): Candidate => ({
    ...candidate,
    ids: candidate.ids.slice(0, from + count),
    from,
    summed: true,
  });
  if (!second) return [cut(first, first.from ?? 0, MOST.scored)];
  const differs = first.ids.findIndex((id, i) => id !== second.ids[i]);
  return [first, second].map((candidate) => cut(candidate, differs < 0 ? first.ids.length : differs, 1));
}

/** How many tokens are run again per unit: from the closing question on where that is cheap, or else the last few. */
function rerunLength({ prompt, encoded }: GatedSetup, { ids, from = 0 }: Candidate, units: number): number {
  const last = prompt.messages.at(-1);
  const sentence = last?.role === "user" ? sentences(prompt.text, last).at(-1) : undefined;
  const question = sentence ? tokensOf(sentence, encoded) : [];
  if (question.length === 0 || question.length > MOST.question) return LAST_TOKENS;
  const length = encoded.ids.length + from - question[0];
  const rows = units * (length + ids.length - from - 1);
  const isCheap = length - question.length <= MOST.afterQuestion && rows <= BUDGET * encoded.ids.length;
  return isCheap ? Math.max(length, LAST_TOKENS) : LAST_TOKENS;
}
