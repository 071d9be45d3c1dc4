import { missesTheContext } from "../report/effects";
import type { Evidence, Repairs } from "../report/findings";
import type { Regime } from "../report/vocabulary";

/** Names the regime of a wrong answer. Where the evidence does not settle it, it is unclassified. */
export function regimeOf({ probe, wrongSamples }: Evidence, repairs?: Repairs): Regime {
  if (!probe || missesTheContext(probe, repairs)) return "unclassified";
  if (probe.outcome === "mistaken") return "wrong knowledge";
  if (probe.outcome === "unsure") return "knowledge deficit";
  if (wrongSamples < 2) return "unclassified";
  return wrongSamples >= 5 ? "context distraction" : "unstable inference";
}
