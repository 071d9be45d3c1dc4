import { sum } from "../../base/arithmetic";
import { overlap, type Range } from "../../base/range";
import { sentences } from "../../request/sentences";
import { marginOf, type Candidate } from "../candidates";
import type { Gating } from "../internals";
import type { Task } from "../scorer";
import type { GatedSetup } from "../setup";
import { focusSentences, tokensOf } from "../spans";
import { estimateEffects } from "./estimates";
import { MEASURING, type Means } from "./search";

/** In tokens. `afterQuestion` leaves room for the template's end and the first few tokens of a reply. */
const MOST = { scored: 12, question: 32, afterQuestion: 20 } as const;
const LAST_TOKENS = 9;
/** The rows that all units may take with the question, as a multiple of the prompt's length. */
const BUDGET = 1.25;
/** Gating costs up to a pass per unit. Past this many, one gradient is used, though its signs are unreliable. */
const MOST_GATED = 16;
/** One step of an inspection's search may run so many rows, and an estimate scores so many tokens of a part. */
const SEARCH = { shareOfPrompt: 0.35, fewestRows: 400, fewestProbes: 16, scored: 32 };

/** Per unit, how far the margin falls, in nats, when it is hidden. A positive value supports the first candidate. */
export async function estimateByHiding(
  setup: GatedSetup,
  units: readonly (readonly Range[])[],
  task: Task,
): Promise<number[]> {
  const { model, encoded, candidates: given } = setup;
  const gatings = units.map((unit) => hiddenTokens(setup, unit));
  const nonEmpty = gatings.filter((tokens) => tokens.length > 0);
  const deciding = decidingTokens(given);
  // A candidate that is the start of the other has no token left, so the other's next token is scored alone.
  const candidates = deciding.filter(({ ids, from = 0 }) => ids.length > from);
  if (nonEmpty.length === 0 || candidates.length === 0) return units.map(() => 0);
  const sign = candidates[0] === deciding[0] ? 1 : -1;

  const scoring = { ...setup, candidates };
  const rerun = rerunLength(scoring, nonEmpty.length, BUDGET * encoded.ids.length);
  const effects =
    model.canHide || nonEmpty.length <= MOST_GATED
      ? await marginFalls(scoring, nonEmpty, rerun, task)
      : await estimateEffects({ ...scoring, gatings: nonEmpty }, task);
  let next = 0;
  return gatings.map((tokens) => (tokens.length > 0 ? sign * effects[next++] : 0));
}

/** What the search for the strongest sentence and spans can do on a local model. */
export function meansOf(setup: GatedSetup, task: Task): Means {
  const { model, encoded } = setup;
  if (!model.canHide) return MEASURING;
  const { length } = encoded.ids;
  const rowsToSpend = Math.max(SEARCH.fewestRows, SEARCH.shareOfPrompt * length);
  const candidates = setup.candidates.map((one) => ({
    ...one,
    ids: one.ids.slice(0, (one.from ?? 0) + SEARCH.scored),
  }));
  const scoring = { ...setup, candidates };
  const rerun = rerunLength(scoring, focusSentences(setup.prompt).length, rowsToSpend);
  const replyRows = Math.max(...setup.candidates.map(({ ids }) => ids.length));
  return {
    probes: Math.max(SEARCH.fewestProbes, Math.floor(rowsToSpend / (rerun + scoredRows(candidates)))),
    costOf: (range) => (length - (tokensOf(range, encoded).at(0) ?? length) + replyRows) / rowsToSpend,
    async estimate(ranges) {
      const inFocus = (range: Range): Range[] => setup.prompt.focus.flatMap((part) => overlap(part, range) ?? []);
      const gatings = ranges.map((range) => hiddenTokens(setup, inFocus(range)));
      const effects = await marginFalls(scoring, gatings, rerun, { signal: task.signal });
      return ranges.map(({ start, end }, i) => ({ start, end, effect: effects[i] }));
    },
  };
}

/** Models park spare attention on the first token, whatever it is. Hiding it would disturb far more than deleting it. */
function hiddenTokens({ model, encoded }: GatedSetup, unit: readonly Range[]): Gating {
  return unit.flatMap((range) => tokensOf(range, encoded)).filter((token) => token > 0 || !model.canHide);
}

async function marginFalls(
  { model, encoded, candidates }: GatedSetup,
  gatings: readonly Gating[],
  rerun: number,
  task: Task,
): Promise<number[]> {
  const units = [[], ...gatings];
  const scores = await (model.canHide
    ? model.scoreHidden(encoded, { units, rerun }, candidates, task)
    : model.scoreGated(encoded, units, candidates, task));
  const [before, ...after] = scores.map((each) => marginOf(candidates, each));
  return after.map((margin) => before - margin);
}

/** The last token of a candidate is only predicted, and takes no row. */
function scoredRows(candidates: readonly Candidate[]): number {
  return sum(candidates.map(({ ids, from = 0 }) => ids.length - from - 1));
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
function rerunLength({ prompt, encoded, candidates }: GatedSetup, units: number, mostRows: number): number {
  const [{ from = 0 }] = candidates;
  const last = prompt.messages.at(-1);
  const sentence = last?.role === "user" ? sentences(prompt.text, last).at(-1) : undefined;
  const question = sentence ? tokensOf(sentence, encoded) : [];
  if (question.length === 0 || question.length > MOST.question) return LAST_TOKENS;
  const length = encoded.ids.length + from - question[0];
  const rows = units * (length + scoredRows(candidates));
  const isCheap = length - question.length <= MOST.afterQuestion && rows <= mostRows;
  return isCheap ? Math.max(length, LAST_TOKENS) : LAST_TOKENS;
}
