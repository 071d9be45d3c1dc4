import type { Mode, Verdict } from "../report/schema";
import type { Neutralization, PartKind, PromptKind, SpanRule } from "../report/vocabulary";
import type { Measurements } from "./measurements";
import type { ModelInfo } from "./scorer";

export interface SpanRules {
  readonly spans: SpanRule;
  readonly neutralize: Neutralization;
}

/** Turns measurements into a probability. The method knows no more of a detector than this. */
export interface Judge {
  /** Whether it reads sampled answers too. */
  readonly needsSamples: boolean;
  /** Whether it reads how far a server's sampled replies agree with the answer. */
  readonly needsAgreement: boolean;
  /** The rules that the detector for such a part needs, if there is one. */
  rulesFor(model: ModelInfo, of: { part: PartKind; prompt: PromptKind; mode: Mode }): SpanRules | "any" | undefined;
  verdict(model: ModelInfo, measurements: Measurements): Verdict;
  /** From the evidence check and from agreement alone, so it holds for any model's reply. Nothing without either. */
  verdictOnText(measurements: Measurements): Verdict | undefined;
}
