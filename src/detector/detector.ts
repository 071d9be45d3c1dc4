import { z } from "zod";
import { parseVersioned } from "../base/parse";
import type { Measurements } from "../method/measurements";
import type { Mode } from "../report/schema";
import { PART_KINDS, PROMPT_KINDS, SPAN_RULES } from "../report/vocabulary";
import { isBlockName, type BlockName } from "./features";
import { Figures } from "./validation";

export const DETECTOR_FORMAT = 1;

const Detector = z.object({
  format: z.literal(DETECTOR_FORMAT),
  /** Null for a generic detector, which reads scalar features only and serves any model. */
  model: z.object({ id: z.string(), fingerprint: z.string() }).nullable(),
  /** Signals mean the same with and without an alternative. */
  mode: z.enum(["paired", "open", "any"]),
  /** Where it was shown to beat chance on sets that it never saw. With this, it judges nothing else. */
  scope: z.array(z.object({ prompt: z.enum(PROMPT_KINDS), part: z.enum(PART_KINDS) })).optional(),
  /** The kinds of part that it was fitted on, and may judge. Without it, whole answers. */
  parts: z.array(z.enum(PART_KINDS)).optional(),
  /** The rule for spans that it was fitted under. Without it, pairs. */
  spans: z.enum(SPAN_RULES).optional(),
  /** Present where it was fitted on spans that were deleted on a local model. */
  neutralize: z.literal("delete").optional(),
  training: z.array(z.object({ model: z.string(), source: z.string(), cases: z.number(), correct: z.number() })),
  /** Out of fold. A generic detector's folds are its models. */
  figures: z.object({ detector: Figures, marginOnly: Figures }),
  recipe: z.object({ name: z.string(), C: z.number(), features: z.number() }),
  calibration: z.object({ slope: z.number(), intercept: z.number() }),
  intercept: z.number(),
  blocks: z
    .array(
      z.object({
        name: z.custom<BlockName>(isBlockName, "not a known feature block"),
        weights: z.array(z.number()).readonly(),
      }),
    )
    .readonly(),
});
export type Detector = z.infer<typeof Detector>;

export function parseDetector(text: string, path: string): Detector {
  return parseVersioned(Detector, text, { path, kind: "detector", format: DETECTOR_FORMAT });
}

/** Indented, but with each list of weights on one line. */
export function stringifyDetector(detector: Detector): string {
  const lists = /("weights": \[)([^\]]*)/g;
  return `${JSON.stringify(detector, null, 2).replace(lists, (_, key: string, list: string) => key + list.replace(/\s/g, ""))}\n`;
}

export function modeOf({ stages }: Measurements): Mode {
  return stages[0].candidates.length === 2 ? "paired" : "open";
}
