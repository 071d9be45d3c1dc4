import { mentionsOf } from "../../answers/grading/mentions";
import { sum } from "../../base/arithmetic";
import { overlap, textAt } from "../../base/range";
import { encodeCandidate, type Candidate } from "../../method/candidates";
import { setupOf } from "../../method/measurers";
import { hasInternals } from "../../method/measurers/local";
import type { Scorer, Task } from "../../method/scorer";
import { estimateByHiding } from "../../method/screening/hiding";
import { spans } from "../../method/spans";
import type { Prompt } from "../../request/prompt";
import { keywordsOf, words } from "../../request/words";
import type { Mistake } from "./mistake";
import type { Unit } from "./units";

/** The units in the order in which to remove them, each with its weight as the cause. It only decides what is tried first. */
export interface Suspects {
  readonly weights: ReadonlyMap<Unit, number>;
  /** Whether a model ranked them, so that the first few are worth trying one by one. */
  readonly isRanked: boolean;
  keywordsOf(unit: Unit): string[];
}

/** A sentence is likelier to be the cause than a lone value is, up to this many words. */
const FULL_SENTENCE = 10;
/** The share of the belief that goes to the units which hold the wrong words. */
const ECHO_SHARE = 0.3;
const UNITS_WITH_KEYWORDS = 3;
/** How much of the belief follows a ranking: by the model itself, and by a guide for another model. */
export const OWN_TRUST = 0.95;
export const GUIDE_TRUST = 0.6;

/** Without a model: first what holds the wrong words, and then from the end backwards, since providers cache a request's start. */
export function byWording(units: readonly Unit[], prompt: Prompt, mistake: Mistake): Suspects {
  const wrong = new Set(mistake.isVague ? [] : keywordsOf(mistake.value));
  const echoes = (text: string): boolean => keywordsOf(text).some((word) => wrong.has(word));
  const isBlock = ({ kind }: Unit): boolean => kind === "tool" || kind === "call";
  const size = (unit: Unit): number =>
    unit.kind === "clause" ? 0.5 : isBlock(unit) ? 3 : Math.min(FULL_SENTENCE, words(unit.text).length);
  const echoing = new Set(units.filter((unit) => !isBlock(unit) && !unit.isTask && echoes(unit.text)));
  const bonus = ((ECHO_SHARE / (1 - ECHO_SHARE)) * sum(units.map(size))) / (sum([...echoing].map(size)) || 1);
  // What holds the right answer is probably needed for it.
  const isEvidence = ({ text }: Unit): boolean =>
    mistake.right !== undefined && mentionsOf(mistake.right, text).length > 0;
  const tier = (unit: Unit): number =>
    unit.isTask ? 3 : echoing.has(unit) ? 0 : isBlock(unit) || isEvidence(unit) ? 2 : 1;
  const order = units.toReversed().sort((a, b) => tier(a) - tier(b));
  return {
    weights: new Map(order.map((unit) => [unit, size(unit) * (echoing.has(unit) ? 1 + bonus : 1)])),
    isRanked: false,
    keywordsOf: (unit) =>
      pairsIn(prompt, unit)
        .map((span) => textAt(prompt.text, span))
        .filter(echoes)
        .slice(0, 3),
  };
}

function pairsIn(prompt: Prompt, { ranges }: Unit): ReturnType<typeof spans> {
  return spans({ ...prompt, focus: ranges, spans: "sentences" });
}

/** By how far a local model's support for the mistake falls when each unit is hidden. `trust` is the share of the belief that follows it. */
export async function byHiding(
  model: Scorer,
  { prompt, mistake, units, trust }: { prompt: Prompt; mistake: Mistake; units: readonly Unit[]; trust: number },
  task: Task,
): Promise<Suspects> {
  const plain = byWording(units, prompt, mistake);
  const encoded = await model.encodePrompt(prompt);
  const lead = mistake.reply.slice(0, mistake.start);
  const texts = [mistake.reply.slice(0, mistake.end), ...(mistake.right === undefined ? [] : [lead + mistake.right])];
  const candidates: Candidate[] = [];
  for (const text of texts) {
    const { ranges } = await model.encodeCandidate(encoded, text);
    const from = Math.max(
      0,
      ranges.findIndex((range) => range && range.end > lead.length),
    );
    candidates.push({ ...(await encodeCandidate(model, encoded, text)), from, summed: true });
  }
  const setup = setupOf({ model, prompt, encoded, candidates });
  if (!hasInternals(setup)) return plain;

  const effects = await estimateByHiding(
    setup,
    units.map(({ ranges }) => ranges),
    task,
  );
  // A model that cannot hide tokens gives estimates whose signs mean little.
  const effectOf = new Map(units.map((unit, i) => [unit, setup.model.canHide ? effects[i] : Math.abs(effects[i])]));
  const isLast = (unit: Unit): number => Number(unit.isTask ?? false) * 2 + Number(!("text" in unit.removal));
  const order = units.toSorted((a, b) => isLast(a) - isLast(b) || Number(effectOf.get(b)) - Number(effectOf.get(a)));
  // The prompt's keys and values are still cached, so the pairs of the first suspects cost little now.
  const pairs = order.slice(0, UNITS_WITH_KEYWORDS).flatMap((unit) => pairsIn(prompt, unit));
  const pulls = await estimateByHiding(
    setup,
    pairs.map((pair) => [pair]),
    task,
  );
  const total = sum([...plain.weights.values()]);
  return {
    weights: new Map(
      order.map((unit, rank) => [
        unit,
        trust / ((rank + 1) * (rank + 2)) + ((1 - trust) * Number(plain.weights.get(unit))) / total,
      ]),
    ),
    isRanked: true,
    keywordsOf(unit) {
      const own = [...pairs.keys()].filter(
        (i) => pulls[i] > 0 && unit.ranges.some((range) => overlap(range, pairs[i])),
      );
      const most = Math.max(...own.map((i) => pulls[i]));
      const strong = own.filter((i) => pulls[i] >= most / 2).map((i) => textAt(prompt.text, pairs[i]));
      return strong.length > 0 ? strong.slice(0, 3) : plain.keywordsOf(unit);
    },
  };
}
