import { sum } from "../../base/arithmetic";
import { overlap, type Range } from "../../base/range";
import { strongest } from "../../report/effects";
import type { Unit } from "../../report/schema";
import type { Prompt } from "../../request/prompt";
import { marginOf } from "../candidates";
import type { Task } from "../scorer";
import type { Setup } from "../setup";
import { focusSentences } from "../spans";

/** Each unit costs as much as a span, so a long prompt gets only this many at each level. */
const MOST_PASSAGES = 6;
const MERGED_PASSAGES = 4;
const FEW_SENTENCES = 6;
const CHOSEN_SENTENCES = 2;

/** Messages and paragraphs, or where those are too many or just one, runs of them of about equal length. */
export function passagesOf(prompt: Prompt): Range[] {
  const all = focusSentences(prompt);
  if (all.length <= FEW_SENTENCES) return [];
  const paragraphs = runsOf(all, (last, next) => /\n\s*\n/.test(prompt.text.slice(last.end, next.start)));
  if (paragraphs.length > 2 && paragraphs.length <= MOST_PASSAGES) return paragraphs;
  const [start, end] = [all[0].start, all[all.length - 1].end];
  const share = (range: Range): number => Math.floor((MERGED_PASSAGES * (range.start - start)) / (end - start));
  return runsOf(paragraphs.length > MOST_PASSAGES ? paragraphs : all, (last, next) => share(last) !== share(next));
}

function runsOf(ranges: readonly Range[], isBreak: (last: Range, next: Range) => boolean): Range[] {
  const runs: Range[] = [];
  for (const [i, range] of ranges.entries()) {
    if (i === 0 || isBreak(ranges[i - 1], range)) runs.push(range);
    else runs[runs.length - 1] = { start: runs[runs.length - 1].start, end: range.end };
  }
  return runs;
}

/** Gives the effect of taking each range away whole. The unchanged prompt is scored only once. */
export function unitMeasurer(setup: Setup, task: Task): (ranges: readonly Range[]) => Promise<Unit[]> {
  let unchanged: number | undefined;
  return async (ranges) => {
    if (ranges.length === 0) return [];
    const scores = await setup.measurer.scoreWithout(setup, unchanged === undefined ? [...ranges, null] : ranges, task);
    const margins = scores.map((each) => marginOf(setup.candidates, each));
    const base = (unchanged ??= margins[ranges.length]);
    return ranges.map(({ start, end }, i) => ({ start, end, effect: base - margins[i] }));
  };
}

export function strongestUnit(units: readonly Unit[]): Unit | undefined {
  return units[
    strongest(
      units.map(({ effect }) => effect),
      1,
    )[0]
  ];
}

/** The sentences of a passage whose spans have the highest priority. */
export function topSentences({ prompt, spans }: Setup, passage: Range, priority: readonly number[]): Range[] {
  const within = focusSentences(prompt).filter((sentence) => overlap(sentence, passage));
  const weights = within.map((sentence) =>
    sum(spans.map((span, i) => (overlap(span, sentence) ? priority[i] ** 2 : 0))),
  );
  return strongest(weights, CHOSEN_SENTENCES).map((i) => within[i]);
}
