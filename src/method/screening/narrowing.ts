import { overlap, type Range } from "../../base/range";
import type { Unit } from "../../report/schema";
import { inRounds, ranked, type CoarseTask, type FirstSchedule } from "../schedule";
import type { Setup } from "../setup";
import { focusSentences } from "../spans";
import { passagesOf, strongestUnit, unitMeasurer } from "./coarse";
import { priorityOf } from "./priority";

/** Each deletion costs a server one or two requests, so a prompt gets about this many, of all sizes. */
export const MOST_DELETIONS = 14;
const RUNS = 3;
const FEWEST_SPANS = 4;

/** Without a gradient to guide it: deletes passages, then ever shorter runs of the strongest, down to a few spans. */
export async function narrowing(setup: Setup, { onUnits, ...task }: CoarseTask): Promise<FirstSchedule> {
  const measure = unitMeasurer(setup, task);
  const [sentences, long] = [focusSentences(setup.prompt), passagesOf(setup.prompt)];
  const levels: Unit[][] = [];
  let spans = setup.spans;
  for (let ranges = long.length > 0 ? long : sentences; spans.length > FEWEST_SPANS;) {
    const units = ranges.length > 1 ? await measure(ranges) : [];
    if (levels.length === 0 && units.length > 0) onUnits?.(units);
    if (units.length > 0) levels.push(units);
    const kept = strongestUnit(units) ?? ranges[0];
    const inside = (all: readonly Range[]): Range[] => all.filter((range) => overlap(range, kept));
    spans = inside(setup.spans);
    // A span may join two sentences. Going back from spans to those sentences would widen the search again.
    const whole = sentences.filter(({ start, end }) => kept.start <= start && end <= kept.end);
    ranges = inRuns(whole.length > 1 ? whole : spans);
    if (spans.length <= MOST_DELETIONS - levels.flat().length) break;
  }

  const priority = priorityOf(setup, { levels });
  const order = ranked(
    setup,
    setup.spans.map((span, i) => priority[i] + (spans.includes(span) ? 10 : 0)),
  );
  const isSentence = (unit: Unit): boolean =>
    sentences.some(({ start, end }) => start === unit.start && end === unit.end);
  return {
    schedule: inRounds(order.slice(0, Math.max(spans.length, MOST_DELETIONS - levels.flat().length))),
    screened: true,
    passages: long.length > 0 ? levels[0] : [],
    sentences: levels
      .slice(long.length > 0 ? 1 : 0)
      .flat()
      .filter(isSentence),
  };
}

function inRuns(ranges: readonly Range[]): Range[] {
  const count = Math.min(RUNS, ranges.length);
  const edge = (i: number): number => Math.round((i * ranges.length) / count);
  return Array.from({ length: count }, (_, i) => ({ start: ranges[edge(i)].start, end: ranges[edge(i + 1) - 1].end }));
}
