import { overlap, type Range } from "../../base/range";
import type { Unit } from "../../report/schema";
import type { Task } from "../scorer";
import type { GatedSetup, Setup } from "../setup";
import { focusSentences, measureUnits, passagesOf, promisingSentences, strongestUnit } from "./coarse";
import { estimateEffects } from "./estimates";
import { inRounds, ranked, type Effects, type FirstSchedule, type Schedule } from "./schedule";
import { priorities, widening } from "./widening";

/** This is after the strongest span alone, where the paper's rule wants the strongest five. */
const ROUNDS = { first: 6, later: 2, most: 14, surprise: 0.7 };
/** The places in the first round that go to the strongest sentence, whatever the estimates say. */
const RESERVED = 1;
const SECOND_STAGE = 3;

export interface CoarseTask extends Task {
  /** Is shown the first picture: whole passages, or whole sentences. */
  readonly onUnits?: (units: readonly Unit[]) => void;
}

/** Measures passages, then sentences of the strongest, and leaves the pairs to the schedule. */
export async function coarseToFine(setup: GatedSetup, { onUnits, ...task }: CoarseTask): Promise<FirstSchedule> {
  const passages = await measureUnits(setup, passagesOf(setup.prompt), task);
  const passage = strongestUnit(passages);
  const first = passage ? passages : await measureUnits(setup, focusSentences(setup.prompt), task);
  onUnits?.(first);

  const estimates = await estimateEffects(setup, task);
  const sentences = passage ? await measureUnits(setup, promisingSentences(setup, passage, estimates), task) : first;
  return {
    schedule: byEstimates(setup, estimates, strongestUnit(sentences)),
    estimates,
    screened: true,
    passages,
    sentences,
  };
}

export function byEstimates(setup: Setup, estimates: readonly number[], sentence?: Range): Schedule {
  const order = ranked(setup, estimates.map(Math.abs));
  const reserved = order.filter((span) => sentence && overlap(setup.spans[span], sentence)).slice(0, RESERVED);
  return widening([...new Set([...reserved, ...order])], ROUNDS);
}

/** The few spans that mattered most beside the deleted one, found again by their place. */
export function runnersUp(
  setup: Setup,
  first: {
    spans: readonly Range[];
    estimates?: readonly number[];
    measured: Effects;
    removed: number;
    deleted: number;
  },
): Schedule {
  const { spans, measured, removed, deleted } = first;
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
