import { deleteSpan } from "../../request/deletion";
import { readMargin } from "../candidates";
import { STEERED } from "../parts/replies";
import { scheduleFirst, scheduleSecond } from "../screening/screener";
import { withGatings, type GatedSetup, type Measurer, type Setup } from "../setup";
import { tokensOf } from "../spans";

/** Up to this many tokens, running the whole answer under each span costs little more than running one part. */
const SHORT_ANSWER = 32;

/** A local model, as in the paper: the mean embedding takes a span's place. Every value is exact. */
export const GATING: Measurer<GatedSetup> = {
  neutralize: "mean",
  limits: { hasAlternatives: true, mostValues: Infinity, mostParts: 16, blanksInput: true, isRepeatable: true },
  parts: STEERED,
  setUp(parts) {
    return withGatings({ ...(parts as GatedSetup), measurer: this });
  },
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

/** A local model, from whose prompt a span is really deleted. Some models take the mean embedding for a loud token. */
export const DELETING: Measurer<GatedSetup> = {
  ...GATING,
  neutralize: "delete",
  async scoreWithout({ model, prompt, encoded, candidates }, ranges, task) {
    const edited: (readonly number[])[] = [];
    for (const range of ranges)
      edited.push((range ? await model.encodePrompt(deleteSpan(prompt, range)) : encoded).ids);
    return model.scoreEdited(encoded, edited, candidates, task);
  },
  describe: ({ model }) => ({ perturbation: "deletion", width: model.hiddenSize }),
};

/** For the paper's analyses, which work on a local model only. */
export function hasInternals<T extends Setup>(setup: T): setup is T & GatedSetup {
  return setup.measurer === GATING || setup.measurer === DELETING;
}
