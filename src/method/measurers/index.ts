import type { ScoringMode } from "../../report/vocabulary";
import type { EncodedPrompt } from "../scorer";
import type { Measurer, Setup, SetupParts } from "../setup";
import { LOCAL } from "./local";
import { SAMPLED } from "./sampled";
import { SCORED } from "./scored";

const MEASURERS: Record<ScoringMode | "local", Measurer> = {
  local: LOCAL,
  scored: SCORED,
  continued: SCORED,
  sampled: SAMPLED,
};

/** It goes by the prompt, since a server that scores texts can only sample a prompt with tools. */
export function measurerOf({ way }: EncodedPrompt): Measurer {
  return MEASURERS[way ?? "local"];
}

export function setupOf(parts: SetupParts): Setup {
  return measurerOf(parts.encoded).setUp(parts);
}
