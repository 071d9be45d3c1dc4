import { overlap, type Range } from "../../base/range";
import type { Estimated, Unit } from "../../report/schema";
import { inRounds, ranked, type CoarseTask, type FirstSchedule, type Schedule } from "../schedule";
import type { Score, Task } from "../scorer";
import type { FirstFindings, Setup } from "../setup";
import { focusSentences } from "../spans";
import { byStrength, narrow, type Probe, type Run } from "./narrow";
import { priorities } from "./widening";

/** What the search can do on one model and prompt. */
export interface Means {
  /** A cheap guess at each range's effect. Without it, the search measures instead. */
  readonly estimate?: Probe;
  /** How many ranges may be estimated, or else measured, in order to find the strongest sentence. */
  readonly probes: number;
  /** What it costs to measure a range, as a share of what one step of the search may spend. */
  readonly costOf: (range: Range) => number;
}

/** For a model that gives no estimates, and on which every measurement costs the same. */
export const MEASURING: Means = { probes: 9, costOf: () => 1 / 6 };

const MOST = { sentences: 6, spans: 12, secondStage: 3, costly: 3 };
/** Shares of the leader's size: a `rival` may turn out stronger, and what is under `slight` is not worth a look. */
const SHARE = { rival: 0.5, slight: 0.15 };
/** Ranges near a prompt's end, such as its question, cost less than this. */
const CHEAP = 0.25;

/** Gives every sentence an estimate, measures the strongest few, and schedules the strongest of their spans. */
export async function search(setup: Setup, means: Means, { onSentences, ...task }: CoarseTask): Promise<FirstSchedule> {
  const measure = unitMeasurer(setup, task);
  const spans = setup.measurable.map((span) => setup.spans[span]);
  const all = focusSentences(setup.prompt);
  const onRuns = (runs: readonly Run[]): void => onSentences?.(pictureOf(runs, means.estimate ? [] : singles(runs)));
  const runs = all.length > 1 ? await narrow(all, means.estimate ?? measure, { probes: means.probes, onRuns }) : [];
  const sentences = means.estimate
    ? await measure(worthMeasuring(singles(runs), means, MOST.sentences))
    : singles(runs);
  const picture = pictureOf(runs, sentences);
  onSentences?.(picture);

  const [leader, ...others] = byStrength(sentences);
  const notable = others.filter(({ effect }) => Math.abs(effect) >= SHARE.slight * Math.abs(leader.effect));
  const within = (runs.length === 0 ? all : [leader, ...(means.estimate ? notable : others)]).map((sentence) =>
    spans.filter((span) => overlap(span, sentence)),
  );
  const found = await strongestSpans(within.flat().length > 0 ? within : [spans], means, measure);
  const starts = new Map(setup.spans.map(({ start }, i) => [start, i]));
  const estimates = setup.spans.map(() => 0);
  for (const { start, effect } of found.estimated) estimates[Number(starts.get(start))] = effect;
  const order = found.spans.map(({ start }) => Number(starts.get(start)));
  return { schedule: inRounds(order), estimates, screened: true, ...picture };
}

/** The second stage: the few spans that mattered most beside the deleted one, as far as they are cheap. */
export function runnersUp(setup: Setup, first: FirstFindings, { costOf }: Means): Schedule {
  const { measured, removed } = first;
  const [spans, deleted] = [first.setup.spans, first.setup.prompt.text.length - setup.prompt.text.length];
  const scores = priorities(first.estimates ?? spans.map(() => 0), measured);
  // The words are paired afresh, so a span is found again by either of its edges.
  const byEdge = new Map(
    spans.flatMap(({ start, end }, i) =>
      i === removed ? [] : [start, end].map((edge) => [i < removed ? edge : edge - deleted, scores[i]] as const),
    ),
  );
  const found = setup.spans.map(({ start, end }) => Math.max(byEdge.get(start) ?? 0, byEdge.get(end) ?? 0));
  let spent = 0;
  const best = ranked(setup, found).slice(0, MOST.secondStage);
  return inRounds(best.filter((span) => (spent += costOf(setup.spans[span])) <= 1));
}

/** Gives the effect of taking each range away whole. The unchanged prompt is scored only once. */
export function unitMeasurer(setup: Setup, task: Task): Probe {
  const { measurer } = setup;
  let unchanged: Score[] | undefined;
  return async (ranges) => {
    if (ranges.length === 0) return [];
    const scores = await measurer.scoreWithout(setup, unchanged ? ranges : [...ranges, null], task);
    const before = (unchanged ??= scores[ranges.length]);
    return ranges.map(({ start, end }, i) => {
      const { value, interval } = measurer.read(setup, before, scores[i]);
      return { start, end, effect: value, ...(interval && { interval }) };
    });
  };
}

/** `bySentence` has the strongest sentence first. Without estimates, the others get only what that one leaves over. */
async function strongestSpans(
  bySentence: readonly (readonly Range[])[],
  means: Means,
  measure: Probe,
): Promise<{ spans: readonly Range[]; estimated: readonly Unit[] }> {
  const [all, [first]] = [[...new Set(bySentence.flat())], bySentence];
  if (means.estimate) {
    const inOrder = all.sort((a, b) => a.start - b.start);
    const estimated = singles(await narrow(inOrder, means.estimate, { probes: means.probes }));
    return { spans: worthMeasuring(estimated, means, MOST.spans), estimated };
  }
  const smallest = Math.round(1 / means.costOf(all[0]));
  if (first.length <= smallest) return { spans: all.slice(0, smallest), estimated: [] };
  const runs = byStrength(await narrow(first, measure, { probes: 0, smallest }));
  return { spans: runs.flatMap(({ members }) => members).slice(0, smallest), estimated: [] };
}

/**
 * The strongest that fit in one step's budget. Past it go the strongest costly one, its close rivals, and the strongest
 * that supports the answer: in a long prompt, any one of them may cost more than the budget.
 */
function worthMeasuring(estimated: readonly Unit[], { costOf }: Means, most: number): Unit[] {
  const [chosen, costly]: Unit[][] = [[], []];
  let spent = 0;
  for (const unit of byStrength(estimated).slice(0, most)) {
    const [cost, share] = [costOf(unit), Math.abs(unit.effect / (costly.at(0)?.effect ?? 0))];
    const isFirstSupport = unit.effect > 0 && share >= SHARE.slight && costly.every(({ effect }) => effect <= 0);
    const isNeeded = costly.length === 0 || (costly.length < MOST.costly && (share >= SHARE.rival || isFirstSupport));
    if (!isNeeded && spent + cost > 1) continue;
    chosen.push(unit);
    spent += cost;
    if (cost > CHEAP) costly.push(unit);
  }
  return chosen;
}

function singles(runs: readonly Run[]): Unit[] {
  return runs.flatMap(({ members, ...unit }) => (members.length === 1 ? unit : []));
}

/** A sentence that was tried only with its neighbours gets an equal share of their effect. */
function pictureOf(runs: readonly Run[], sentences: readonly Unit[]): { sentences: Unit[]; estimated: Estimated[] } {
  const measured = new Set(sentences.map(({ start }) => start));
  const shares = runs.flatMap(({ members, effect }) =>
    members.map(({ start, end }) => ({ start, end, estimate: effect / members.length })),
  );
  return {
    sentences: sentences.toSorted((a, b) => a.start - b.start),
    estimated: shares.filter(({ start }) => !measured.has(start)),
  };
}
