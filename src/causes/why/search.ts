import { share, sum } from "../../base/arithmetic";
import type { Turn } from "./mistake";
import type { Unit } from "./units";

/**
 * Removing the first `t` suspects ends the mistake from some `t` on, and the suspect at that boundary belongs to the cause.
 * The boundary is found by bisection that tolerates noise: one reply per step, a belief over `t`, and each step halves it.
 * A rule that is stated several times has one boundary per statement, so the search repeats with those found removed.
 */

export interface Subject {
  /** In the order of removal. */
  readonly weights: ReadonlyMap<Unit, number>;
  /** How often the mistake is made while its cause is there, and once it is gone. */
  readonly rates: { readonly with: number; readonly without: number };
  /** How many replies in a row make a result likely enough to go on with. */
  readonly samples: number;
  /** Asks for one more reply without these units. */
  readonly probe: (removed: readonly Unit[]) => Promise<Turn>;
  readonly onSuspects: (likeliest: readonly Unit[]) => void;
}

export interface Found {
  /** Empty where no removal ends the mistake. */
  readonly cause: readonly Unit[];
  readonly needs: readonly Unit[];
  /** Set where the replies fit no boundary, or too many pieces would have to go. */
  readonly isErratic?: boolean;
}

interface Observation {
  readonly removed: ReadonlySet<Unit>;
  readonly turn: Turn;
}

const SURE = 0.98;
const MOST_STEPS = 70;
const MOST_PIECES = 6;
const MOST_NEEDS = 8;
const MOST_SINGLES = 12;
/** A model that meets the goal more often than this, whatever is removed, gives both replies. */
const OFTEN_MET = 0.2;

/**
 * A large removal may also take what the right answer rests on, and then never meets the goal. So where the first search
 * finds nothing, a second follows the wrong answer itself, and at last the first suspects are removed one at a time.
 */
export async function searchCause(subject: Subject): Promise<Found> {
  const turns: Turn[] = [];
  const counting = (wrongAs: Turn): Subject => ({
    ...subject,
    async probe(removed) {
      const turn = await subject.probe(removed);
      turns.push(turn);
      return turn === "wrong" ? wrongAs : turn;
    },
  });
  const plain = counting("same");
  const mends = (removed: readonly Unit[]): Promise<boolean> =>
    always("met", subject.samples, () => plain.probe(removed));
  const first = await bisect(plain);
  if (first.cause.length > 0) return first;
  const second = turns.includes("wrong") ? await bisect(counting("other")) : first;
  if (second.cause.length > 0 && (await mends(second.cause))) return second;
  const singles = [...subject.weights.keys()].filter((unit) => !unit.isTask && !first.needs.includes(unit));
  for (const unit of singles.slice(0, MOST_SINGLES))
    if (await mends([unit])) return { cause: [unit], needs: first.needs };
  return { ...first, isErratic: first.isErratic ?? share(turns, (turn) => turn === "met") > OFTEN_MET };
}

/** Whether so many replies in a row do this. It asks for no more after one that does not. */
export async function always(turn: Turn, samples: number, probe: () => Promise<Turn>): Promise<boolean> {
  for (let i = 0; i < samples; i++) if ((await probe()) !== turn) return false;
  return true;
}

async function bisect(subject: Subject): Promise<Found> {
  const seen: Observation[] = [];
  const needs: Unit[] = [];
  let cause: Unit[] = [];
  while (cause.length <= MOST_PIECES && needs.length <= MOST_NEEDS) {
    const boundary = await findBoundary(subject, { cause, needs, seen });
    if (boundary === "unclear") break;
    if (boundary === "never") return { cause: [], needs };
    if (boundary === "enough") return { cause: await withoutSpare(subject, cause), needs };
    const withIt = [...cause, boundary.unit];
    // The model may have done something else for want of the other units that went with this one.
    if (boundary.turn === "other" && (await isNeed(subject, withIt))) needs.push(boundary.unit);
    else cause = widened(withIt, [...subject.weights.keys()]);
  }
  return { cause: [], needs, isErratic: true };
}

async function isNeed({ probe, samples }: Subject, removed: readonly Unit[]): Promise<boolean> {
  for (let i = 0; i < samples; i++) if ((await probe(removed)) === "other") return true;
  return false;
}

/** Sentences of one passage stand for that passage once there are four, or three that make up half of it. */
function widened(cause: readonly Unit[], all: readonly Unit[]): Unit[] {
  const { within } = cause[cause.length - 1];
  const others = cause.filter((unit) => unit.within !== within);
  const [found, size] = [cause, all].map((units) => units.filter((unit) => unit.within === within).length);
  return within && (found > 3 || (found === 3 && size <= 6)) ? [...others, within] : [...cause];
}

async function findBoundary(
  { weights, rates, probe, onSuspects }: Subject,
  { cause, needs, seen }: { cause: readonly Unit[]; needs: readonly Unit[]; seen: Observation[] },
): Promise<{ unit: Unit; turn: Turn } | "enough" | "never" | "unclear"> {
  const isTaken = (unit: Unit): boolean =>
    needs.includes(unit) || cause.some((one) => one === unit || one === unit.within);
  const order = [...weights.keys()].filter((unit) => !isTaken(unit));
  // The belief has an entry for "what was found is enough", one per suspect, and one for "nothing helps".
  const belief = priorOf(order, weights, cause);
  function learn({ removed, turn }: Observation): void {
    if (needs.some((need) => removed.has(need)) || !cause.every((unit) => removed.has(unit))) return;
    for (const t of belief.keys()) {
      const isEnded = t === 0 || (t <= order.length && removed.has(order[t - 1]));
      const wrong = isEnded ? rates.without : rates.with;
      belief[t] *= turn === "same" ? wrong : 1 - wrong;
    }
    const total = sum(belief);
    belief.forEach((weight, t) => (belief[t] = weight / total));
  }
  seen.forEach(learn);

  for (let step = 0; step < MOST_STEPS; step++) {
    const best = belief.indexOf(Math.max(...belief));
    if (belief[best] >= SURE) {
      if (best === 0 || best > order.length) return best === 0 ? "enough" : "never";
      return { unit: order[best - 1], turn: turnAt(order[best - 1], seen, needs) };
    }
    onSuspects([
      ...cause,
      ...order
        .map((unit, i) => ({ unit, p: belief[i + 1] }))
        .sort((a, b) => b.p - a.p)
        .slice(0, 3)
        .map(({ unit }) => unit),
    ]);
    const removed = [...cause, ...order.slice(0, halving(belief, cause.length > 0 ? 0 : 1))];
    const observation = { removed: new Set(removed), turn: await probe(removed) };
    seen.push(observation);
    learn(observation);
  }
  return "unclear";
}

function priorOf(order: readonly Unit[], weights: Subject["weights"], cause: readonly Unit[]): number[] {
  const [enough, never] = cause.length > 0 ? [0.6, 0.01] : [0, 0.1];
  // A further piece lies before the last one that was found, unless noise misplaced that.
  const all = [...weights.keys()];
  const limit = Math.min(...cause.map((unit) => all.findIndex((one) => one === unit || one.within === unit)));
  const later = new Set(all.slice(limit));
  const own = order.map((unit) => Number(weights.get(unit)) * (later.has(unit) ? 0.02 : 1));
  const scale = (1 - enough - never) / (sum(own) || 1);
  return [enough, ...own.map((weight) => weight * scale), never];
}

/** How many suspects to remove, from `least` up, so that the belief is split most evenly. */
function halving(belief: readonly number[], least: number): number {
  let below = 0;
  const gaps = belief
    .slice(0, -1)
    .map((weight, t) => ((below += weight), t < least ? Infinity : Math.abs(below - 0.5)));
  return gaps.indexOf(Math.min(...gaps));
}

/** What the model does once the mistake ends, by the smallest removals that held this unit and ended it. */
function turnAt(unit: Unit, seen: readonly Observation[], needs: readonly Unit[]): Turn {
  const ended = seen.filter(
    ({ removed, turn }) => turn !== "same" && removed.has(unit) && !needs.some((need) => removed.has(need)),
  );
  const least = Math.min(...ended.map(({ removed }) => removed.size));
  const smallest = ended.filter(({ removed }) => removed.size === least);
  return 2 * smallest.filter(({ turn }) => turn === "met").length > smallest.length ? "met" : "other";
}

/** Puts back each piece that the mistake does not return with. */
async function withoutSpare({ probe, rates }: Subject, cause: readonly Unit[]): Promise<Unit[]> {
  let kept = [...cause];
  for (const unit of cause) {
    if (kept.length === 1) break;
    const rest = kept.filter((other) => other !== unit);
    // A sequential test. The log-odds begin in favour of the piece, since the search has found it.
    let odds = 1;
    for (let asked = 0; Math.abs(odds) < 3 && asked < 8; asked++) {
      const isWrong = (await probe(rest)) !== "met";
      odds += Math.log(isWrong ? rates.with / rates.without : (1 - rates.with) / (1 - rates.without));
    }
    if (odds < 0) kept = rest;
  }
  return kept;
}
