import { mean, sum } from "../../base/arithmetic";
import { overlap, textAt } from "../../base/range";
import type { Unit } from "../../report/schema";
import { keywordsOf } from "../../request/words";
import type { Setup } from "../setup";

/** Beside the largest estimate, which counts 1. */
const WEIGHTS = { echo: 0.5, units: 0.5, lateness: 0.1 };

export interface Clues {
  readonly estimates?: readonly number[];
  /** The measured passages, and the measured sentences. */
  readonly levels?: readonly (readonly Unit[])[];
}

/** How likely each span is to be the strongest, on no particular scale. */
export function priorityOf(setup: Setup, { estimates, levels = [] }: Clues): number[] {
  const { spans } = setup;
  const steepness = sharesOf(estimates ?? spans.map(() => 0));
  const echoes = echoesOf(setup);
  const byLevel = levels.map((units) =>
    sharesOf(spans.map((span) => units.find((unit) => overlap(span, unit))?.effect ?? 0)),
  );
  return spans.map(
    (_, i) =>
      steepness[i] +
      WEIGHTS.echo * echoes[i] +
      WEIGHTS.units * (levels.length > 0 ? mean(byLevel.map((shares) => shares[i])) : 0) +
      (WEIGHTS.lateness * i) / spans.length,
  );
}

/**
 * The keywords of each span that a candidate repeats. A gradient overlooks these, since a model that copies is sure of
 * itself. A word that the prompt holds twice counts half, as either place will do to copy it from.
 */
function echoesOf({ prompt, spans, candidates }: Setup): number[] {
  const repeated = new Set(candidates.flatMap(({ text }) => keywordsOf(text)));
  const echoed = spans.map((span) => keywordsOf(textAt(prompt.text, span)).filter((word) => repeated.has(word)));
  const counts = new Map<string, number>();
  for (const word of echoed.flat()) counts.set(word, (counts.get(word) ?? 0) + 1);
  return echoed.map((words) => sum(words.map((word) => 1 / (counts.get(word) ?? 1))));
}

function sharesOf(values: readonly number[]): number[] {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return values.map((value) => Math.abs(value) / (largest || 1));
}
