import type { Neutralization, ScoringMode } from "../../report/vocabulary";
import type { EncodedPrompt } from "../scorer";
import type { Measurer, Setup, SetupParts } from "../setup";
import { DELETING, GATING } from "./local";
import { SAMPLED } from "./sampled";
import { SCORED } from "./scored";

const MEASURERS: Record<ScoringMode | Neutralization, Measurer> = {
  mean: GATING,
  delete: DELETING,
  scored: SCORED,
  continued: SCORED,
  sampled: SAMPLED,
};

/** It goes by the prompt, since a server that scores texts can only sample a prompt with tools. A server always deletes. */
export function measurerOf({ way }: EncodedPrompt, neutralize: Neutralization = "mean"): Measurer {
  return MEASURERS[way ?? neutralize];
}

export function setupOf(parts: SetupParts): Setup {
  return measurerOf(parts.encoded).setUp(parts);
}
