import { z } from "zod";
import { parseVersioned } from "../base/parse";
import type { Judge } from "../method/examine";
import type { Measurements } from "../method/measurements";
import type { ModelInfo } from "../method/scorer";
import type { Mode, Verdict } from "../report/schema";
import { PART_KINDS, SPAN_RULES, type PartKind } from "../report/vocabulary";
import { blockValues, isBlockName, type BlockName } from "./features";
import { predict } from "./fit";
import { Figures } from "./validation";

export const DETECTOR_FORMAT = 1;

const Detector = z.object({
  format: z.literal(DETECTOR_FORMAT),
  /** Null for a generic detector, which reads scalar features only and serves any model. */
  model: z.object({ id: z.string(), fingerprint: z.string() }).nullable(),
  mode: z.enum(["paired", "open"]),
  /** The kinds of part that it was fitted on, and may judge. Without it, whole answers. */
  parts: z.array(z.enum(PART_KINDS)).optional(),
  /** The rule for spans that it was fitted under. Without it, pairs. */
  spans: z.enum(SPAN_RULES).optional(),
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

const NEAR_CHANCE: Verdict = {
  detector: null,
  noDetector: "On chat models the generic detector is no better than chance, so any number would be a guess.",
};

export function parseDetector(text: string, path: string): Detector {
  return parseVersioned(Detector, text, { path, kind: "detector", format: DETECTOR_FORMAT });
}

/** Indented, but with each list of weights on one line. */
export function stringifyDetector(detector: Detector): string {
  const lists = /("weights": \[)([^\]]*)/g;
  return `${JSON.stringify(detector, null, 2).replace(lists, (_, key: string, list: string) => key + list.replace(/\s/g, ""))}\n`;
}

/** `areShipped` says that the user has named no detector. */
export function judgeOf(detectors: readonly Detector[], { areShipped = false } = {}): Judge {
  return {
    needsSamples: detectors.some(({ blocks }) => blocks.some(({ name }) => name === "uncertainty")),
    spansFor(model, part, mode) {
      const detector = fitFor(forModel(detectors, model), part).find((candidate) => candidate.mode === mode);
      return detector && (detector.spans ?? "pairs");
    },
    verdict(model, measurements) {
      const verdict = judge(detectors, model, measurements);
      return areShipped && model.isChat && verdict.detector?.kind === "generic" ? NEAR_CHANCE : verdict;
    },
  };
}

export function modeOf({ stages }: Measurements): Mode {
  return stages[0].candidates.length === 2 ? "paired" : "open";
}

const PART_NAMES = {
  field: "JSON fields",
  tool: "tool calls",
  label: "labels in sentences",
  sentence: "sentences",
  range: "selected words",
  whole: "whole answers",
};

/** The model's own detectors, then the generic ones. */
function forModel(detectors: readonly Detector[], { fingerprint }: Pick<ModelInfo, "fingerprint">): Detector[] {
  return [
    ...detectors.filter(({ model }) => model?.fingerprint === fingerprint),
    ...detectors.filter(({ model }) => model === null),
  ];
}

function fitFor(detectors: readonly Detector[], part: PartKind): Detector[] {
  return detectors.filter(({ parts = ["whole"] }) => parts.includes(part));
}

/** The verdict of the model's own detector, else of a generic one, else the reason why there is none. */
export function judge(
  detectors: readonly Detector[],
  model: Pick<ModelInfo, "id" | "fingerprint">,
  measurements: Measurements,
): Verdict {
  const mode = modeOf(measurements);
  const { part = "whole", spans = "pairs" } = measurements;
  const usable = forModel(detectors, model);
  const suitable = fitFor(usable, part);
  const detector = suitable.find((candidate) => candidate.mode === mode);
  const none = (reason: string): Verdict => ({ detector: null, noDetector: reason });

  if (measurements.states.length === 0) return none("No detector was fitted on spans that were deleted.");
  if (usable.length > 0 && suitable.length === 0) {
    return none(`No detector was fitted on ${PART_NAMES[part]}, so any number would be a guess.`);
  }
  if (!detector && suitable.length > 0) {
    return none(`The detector was fitted in ${suitable[0].mode} mode, and this prompt was measured in ${mode} mode.`);
  }
  if (!detector) {
    const other = detectors[0]?.model?.id;
    const fitted = other === model.id ? `other weights of ${other}` : other;
    const cause = other ? `The detector was fitted on ${fitted}` : "There is no detector";
    return none(`${cause}, so it cannot judge ${model.id}. Train one on a labelled batch of this model.`);
  }
  if ((detector.spans ?? "pairs") !== spans) {
    return none(
      `The detector was fitted with spans by ${detector.spans ?? "pairs"}, and this prompt was measured by ${spans}.`,
    );
  }
  if (detector.blocks.some(({ name, weights }) => weights.length !== blockValues(name, measurements).length)) {
    return none("The detector is damaged: its weights do not match its features. Train it again.");
  }
  const { probability } = predict(detector, measurements);
  return { detector: { probability, kind: detector.model ? "model" : "generic" } };
}
