import type { Interactions, Outcome, ProbeResult, Repairs } from "./findings";
import type { Report, Span } from "./schema";

/** What both the method and the words of a report read off its numbers. */

export const KEPT_SPANS = 5;

/** Indices of the spans with the largest effects in size, largest first. The earlier span wins a tie. */
export function strongest(effects: readonly (number | null)[], count = KEPT_SPANS): number[] {
  return effects
    .flatMap((effect, index) => (effect === null ? [] : { index, size: Math.abs(effect) }))
    .sort((a, b) => b.size - a.size)
    .slice(0, count)
    .map(({ index }) => index);
}

/** Whether an effect's sign is sure, despite a server's noise, bounds or samples. */
export function isTelling({ interval }: Pick<Span, "interval">): boolean {
  return !interval || (interval[0] ?? 0) > 0 || (interval[1] ?? 0) < 0;
}

/** Below this, an effect is shown as 0.00. */
export const LEAST_EFFECT = 0.005;

/** Whether any span was shown to matter. */
export function hasCulprit({ stages: [{ spans }] }: Report): boolean {
  return spans.some((span) => Math.abs(span.effect ?? 0) >= LEAST_EFFECT && isTelling(span));
}

/** The culprit's words, or none where no span was shown to matter. */
export function culpritText(report: Report): string {
  return hasCulprit(report) ? culpritSpan(report).text : "";
}

/** The effect of one cue alone. */
export function effectOf({ subsets }: Interactions, cue: number): number {
  return subsets[1 << cue].effect;
}

export function strongestCues(interactions: Interactions): number[] {
  return [...interactions.cues.keys()].sort(
    (a, b) => Math.abs(effectOf(interactions, b)) - Math.abs(effectOf(interactions, a)),
  );
}

/**
 * A built probe drops the context, which may be all that holds the answer. If the model fails that probe and yet an edit
 * of the context makes it right, the probe has shown no lack of knowledge.
 */
export function missesTheContext({ built, outcome }: ProbeResult, repairs?: Repairs): boolean {
  return built && outcome !== "knows" && repairs?.goal === "fix" && repairs.edits.length > 0;
}

/** Whether an edit leaves the two answers with odds of under 4 to 3. */
export function isNearTie({ margin }: Outcome): boolean {
  return Math.abs(margin) < Math.log(4 / 3);
}

/** Whether words of the question support the answer more than the culprit does. They support any answer. */
export function passesOverQuestion({ stages: [{ spans, culprit }] }: Report): boolean {
  const own = culprit === undefined ? Infinity : Number(spans[culprit].effect);
  return spans.some((span) => (span.effect ?? 0) > own && isTelling(span));
}

/** The span that is blamed for the answer. Where none supports it, the strongest. */
export function culpritSpan({ stages: [{ spans, culprit = Infinity }], removed }: Report): Report["removed"] {
  return spans.at(culprit) ?? removed;
}
