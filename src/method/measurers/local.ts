import { readMargin } from "../candidates";
import { STEERED } from "../parts/replies";
import { scheduleFirst, scheduleSecond } from "../screening/screener";
import { withGatings, type GatedSetup, type Measurer, type Setup } from "../setup";
import { tokensOf } from "../spans";

/** Up to this many tokens, running the whole answer under each span costs little more than running one part. */
const SHORT_ANSWER = 32;

/** A local model: a span is neutralized by gating its embeddings, and every value is exact. */
export const LOCAL: Measurer<GatedSetup> = {
  limits: { hasAlternatives: true, mostValues: Infinity, mostParts: 16, blanksInput: true, isRepeatable: true },
  parts: STEERED,
  setUp: (parts) => withGatings({ ...(parts as GatedSetup), measurer: LOCAL }),
  scoreWithout({ model, encoded, candidates }, ranges, task) {
    const gatings = ranges.map((range) => (range ? tokensOf(range, encoded) : []));
    return model.scoreGated(encoded, gatings, candidates, task);
  },
  read: ({ candidates }, scores, after) => readMargin(candidates, scores, after),
  measureNoise: () => Promise.resolve(undefined),
  isCheapBeside: (chosen, other) => chosen.answer.ids.length <= SHORT_ANSWER || other.end <= chosen.start,
  scheduleFirst,
  scheduleSecond,
  describe: ({ model }) => ({ width: model.hiddenSize }),
};

/** For the paper's analyses, which work on a local model only. */
export function hasInternals<T extends Setup>(setup: T): setup is T & GatedSetup {
  return setup.measurer === LOCAL;
}
