import { overlap, type Range } from "../../base/range";
import { strongest } from "../../report/effects";
import type { Unit } from "../../report/schema";
import { changePrompt } from "../../request/edits";
import { inRounds, ranked, type CoarseTask, type FirstSchedule, type Schedule } from "../schedule";
import type { Task } from "../scorer";
import { withGatings, type FirstFindings, type GatedSetup, type Setup } from "../setup";
import { focusSentences } from "../spans";
import { passagesOf, topSentences, strongestUnit, unitMeasurer } from "./coarse";
import { estimateEffects } from "./estimates";
import { priorityOf, type Clues } from "./priority";
import { priorities, widening } from "./widening";

/** This is after the strongest span alone, where the paper's rule wants the strongest five. */
const ROUNDS = { first: 10, later: 2, most: 16, surprise: 0.6 };
const SECOND_STAGE = 3;
const FIRST_UNITS = 2;
const KEPT_PASSAGES = 2;

/** Measures passages, then sentences of the strongest, and leaves the pairs to the schedule. */
export async function coarseToFine(setup: GatedSetup, { onUnits, ...task }: CoarseTask): Promise<FirstSchedule> {
  const measure = unitMeasurer(setup, task);
  const long = passagesOf(setup.prompt);
  const ranges = long.length > 0 ? long : focusSentences(setup.prompt);
  // The last ones cost least, and so give the first colours soonest.
  const last = await measure(ranges.slice(-FIRST_UNITS));
  onUnits?.(last);
  const units = [...(await measure(ranges.slice(0, -FIRST_UNITS))), ...last];
  onUnits?.(units);

  const passages = long.length > 0 ? units : [];
  const estimates = needsGradient(setup) ? await estimateWithout(setup, weakPassages(passages), task) : undefined;
  const passage = strongestUnit(passages);
  const sentences = passage ? await measure(topSentences(setup, passage, priorityOf(setup, { estimates }))) : units;
  const levels = passage ? [passages, sentences] : [sentences];
  return { schedule: byPriority(setup, { estimates, levels }), estimates, screened: true, passages, sentences };
}

/** For a part that is not shown, and so gets no picture of whole sentences. */
export async function fineOnly(setup: GatedSetup, task: Task): Promise<FirstSchedule> {
  const estimates = needsGradient(setup) ? await estimateEffects(setup, task) : undefined;
  return { schedule: byPriority(setup, { estimates }), estimates, screened: true };
}

/** Without an alternative the strongest span is mostly one that is copied, and a gradient finds it no sooner. */
function needsGradient({ candidates }: Setup): boolean {
  return candidates.length > 1;
}

/** All but the strongest two, and the last, which asks the question. */
function weakPassages(passages: readonly Unit[]): Unit[] {
  const kept = strongest(
    passages.map(({ effect }) => effect),
    KEPT_PASSAGES,
  );
  return passages.filter((_, i) => !kept.includes(i) && i < passages.length - 1);
}

/** A gradient's cost grows faster than the prompt, so it is taken on one from which these ranges are deleted. */
async function estimateWithout(setup: GatedSetup, dropped: readonly Range[], task: Task): Promise<number[]> {
  const { model, prompt, spans, encoded } = setup;
  const changes = dropped
    .flatMap((range) => prompt.focus.flatMap((part) => overlap(range, part) ?? []))
    .map((range) => ({ ...range, text: "" }));
  if (changes.length === 0) return estimateEffects(setup, task);
  const short = changePrompt(prompt, changes);
  const rest = withGatings({
    ...setup,
    prompt: short,
    encoded: { ...(await model.encodePrompt(short)), separator: encoded.separator },
  });
  const stays = spans.map((span) => !dropped.some((range) => overlap(span, range)));
  // Two sentences that the cut has joined may be paired otherwise.
  if (rest.spans.length !== stays.filter(Boolean).length) return estimateEffects(setup, task);
  const estimates = (await estimateEffects(rest, task)).values();
  return stays.map((isKept) => (isKept ? Number(estimates.next().value) : 0));
}

function byPriority(setup: Setup, clues: Clues): Schedule {
  return widening(ranked(setup, priorityOf(setup, clues)), ROUNDS);
}

/** The few spans that mattered most beside the deleted one, found again by their place. */
export function runnersUp(setup: Setup, first: FirstFindings): Schedule {
  const { measured, removed } = first;
  const [spans, deleted] = [first.setup.spans, first.setup.prompt.text.length - setup.prompt.text.length];
  const scores = priorities(first.estimates ?? spans.map(() => 0), measured);
  const moved = spans.map(({ start, end }, i) =>
    i < removed ? { start, end } : { start: start - deleted, end: end - deleted },
  );
  const byEdge = new Map(
    moved.flatMap(({ start, end }, i) =>
      i === removed ? [] : [[start, scores[i]] as const, [end, scores[i]] as const],
    ),
  );
  const found = setup.spans.map(({ start, end }) => Math.max(byEdge.get(start) ?? 0, byEdge.get(end) ?? 0));
  return inRounds(ranked(setup, found).slice(0, SECOND_STAGE));
}
