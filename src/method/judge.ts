import type { Mode, Verdict } from "../report/schema";
import type { PartKind, PromptKind, SpanRule } from "../report/vocabulary";
import type { Measurements } from "./measurements";
import type { ModelInfo } from "./scorer";

/** Turns measurements into a probability. The method knows no more of a detector than this. */
export interface Judge {
  /** Whether it reads sampled answers too. */
  readonly needsSamples: boolean;
  /** The rule for spans that the detector for such a part needs, if there is one. */
  spansFor(model: ModelInfo, of: { part: PartKind; prompt: PromptKind; mode: Mode }): SpanRule | "any" | undefined;
  verdict(model: ModelInfo, measurements: Measurements): Verdict;
}
