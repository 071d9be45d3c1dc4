import { InputError } from "../../base/errors";
import type { Range } from "../../base/range";
import { deleteSpan } from "../../request/deletion";
import { marginOf, readMargin } from "../candidates";
import { STEERED } from "../parts/replies";
import { inRounds } from "../schedule";
import type { Score, Task } from "../scorer";
import { MEASURING, runnersUp, search } from "../screening/search";
import type { Measurer } from "../setup";
import { spans } from "../spans";

/** With so few spans, deleting each costs no more than a search. */
const FEW_SPANS = 14;

/** A server that gives log-probabilities: a span is deleted, and an effect is as sure as repeats of the prompt agree. */
export const SCORED: Measurer = {
  neutralize: "delete",
  // Each further value would cost requests of its own.
  limits: { hasAlternatives: true, mostValues: 2, mostParts: 8, blanksInput: true, isRepeatable: false },
  parts: STEERED,

  setUp(parts) {
    const ranges = spans(parts.prompt);
    return { ...parts, measurer: this, spans: ranges, measurable: [...ranges.keys()] };
  },

  scoreWithout({ model, prompt, encoded, candidates }, ranges, { signal, onProgress }) {
    let done = 0;
    async function scoreDeleted(range: Range | null): Promise<Score[]> {
      const cut = range ? await model.encodePrompt(deleteSpan(prompt, range)) : encoded;
      const scores = await model.score({ ...cut, separator: encoded.separator }, candidates, { signal });
      onProgress?.(++done / ranges.length);
      return scores;
    }
    return Promise.all(ranges.map(scoreDeleted));
  },

  read({ candidates, noise = 0 }, scores, after) {
    const { value, unit } = readMargin(candidates, scores, after);
    // A token that was too unlikely to be listed gives only a bound, which leaves one end of the interval open.
    const isBound = (c: number, of?: readonly Score[]): boolean => c < candidates.length && of?.[c].isBound === true;
    const low = isBound(0, scores) || isBound(1, after) ? null : value - noise;
    const high = isBound(1, scores) || isBound(0, after) ? null : value + noise;
    return { value, unit, interval: [low, high] };
  },

  /** A server rounds otherwise when its cache holds more or less of a prompt, or it runs another beside it. So each repeat meets it in another state. */
  async measureNoise({ model, prompt, encoded, candidates, spans: ranges }, task) {
    const margin = async (state: Partial<Task>): Promise<number> =>
      marginOf(candidates, await model.score(encoded, candidates, { ...task, ...state }));
    const margins = [await margin({}), await margin({ repeat: 1, uncached: true }), await margin({ repeat: 2 })];
    const other = {
      ...(await model.encodePrompt(deleteSpan(prompt, ranges[ranges.length >> 1]))),
      separator: encoded.separator,
    };
    const [, last] = await Promise.all([model.score(other, candidates.slice(0, 1), task), margin({ repeat: 3 })]);
    return Math.max(...margins, last) - Math.min(...margins, last);
  },

  isCheapBeside: () => false,

  async scheduleFirst(setup, { screen = "exact" }, task) {
    if (screen !== "auto" && screen !== "exact")
      throw new InputError(`Screening by ${screen} needs a local model. Choose auto or exact.`);
    if (screen === "auto" && setup.spans.length > FEW_SPANS) return search(setup, MEASURING, task);
    return { schedule: inRounds(setup.measurable) };
  },

  scheduleSecond: (setup, { screen }, first) =>
    Promise.resolve(screen === "auto" ? runnersUp(setup, first, MEASURING) : inRounds(setup.measurable)),

  describe: ({ encoded: { way = "scored" }, noise }) => ({
    perturbation: "deletion",
    server: { way, noise },
    width: 0,
  }),
};
