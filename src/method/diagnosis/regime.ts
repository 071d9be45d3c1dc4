import type { Evidence, Regime } from "./findings";

/** Of a wrong answer. Where the evidence does not settle it, it is unclassified. */
export function regimeOf({ probe, wrongSamples }: Evidence): Regime {
  if (probe?.outcome === "mistaken") return "wrong knowledge";
  if (probe?.outcome === "unsure") return "knowledge deficit";
  if (!probe || wrongSamples < 2) return "unclassified";
  return wrongSamples >= 5 ? "context distraction" : "unstable inference";
}
