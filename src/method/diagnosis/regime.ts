import type { Evidence, Regime, Repairs } from "./findings";

/** Of a wrong answer. Where the evidence does not settle it, it is unclassified. */
export function regimeOf({ probe, wrongSamples }: Evidence, repairs?: Repairs): Regime {
  if (!probe || missesTheContext(probe, repairs)) return "unclassified";
  if (probe.outcome === "mistaken") return "wrong knowledge";
  if (probe.outcome === "unsure") return "knowledge deficit";
  if (wrongSamples < 2) return "unclassified";
  return wrongSamples >= 5 ? "context distraction" : "unstable inference";
}

/**
 * A built probe drops the context, which may be all that holds the answer. If the model fails that probe and yet an edit
 * of the context makes it right, the probe has shown no lack of knowledge.
 */
export function missesTheContext({ built, outcome }: NonNullable<Evidence["probe"]>, repairs?: Repairs): boolean {
  return built && outcome !== "knows" && repairs?.goal === "fix" && repairs.edits.length > 0;
}
