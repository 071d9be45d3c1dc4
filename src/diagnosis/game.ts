import { mean, sum } from "../base/arithmetic";
import type { Interactions, Pair } from "../report/findings";

/** A game gives the effect of every subset of the cues. A subset is the number whose set bits are its cues. */
type Game = readonly number[];

/** An effect below this many nats counts as no effect. */
const TAU = 0.1;

export function membersOf(subset: number): number[] {
  return [...subset.toString(2)].reverse().flatMap((bit, cue) => (bit === "1" ? cue : []));
}

export function analyse(game: Game): Omit<Interactions, "cues"> {
  const harsanyi = dividends(game);
  const subsets = game.map((effect, subset) => ({ cues: membersOf(subset), effect, dividend: harsanyi[subset] }));
  const mass = (order: number): number =>
    sum(subsets.map(({ cues, dividend }) => (cues.length >= order ? Math.abs(dividend) : 0)));
  return {
    subsets,
    pairs: subsets.filter(({ cues }) => cues.length === 2).map(({ cues: [i, j] }) => pairOf(game, i, j)),
    higherOrderMass: mass(2) > 0 ? mass(3) / mass(2) : null,
  };
}

/** `H(S) = Σ (−1)^(|S| − |T|) u(T)` over all `T ⊆ S`, one cue at a time. */
function dividends(game: Game): number[] {
  let values = [...game];
  for (let bit = 1; bit < game.length; bit *= 2)
    values = values.map((value, subset, all) => (subset & bit ? value - all[subset ^ bit] : value));
  return values;
}

function pairOf(u: Game, i: number, j: number): Pair {
  const [a, b] = [1 << i, 1 << j];
  const secondDifference = (rest: number): number => u[rest | a | b] - u[rest | a] - u[rest | b] + u[rest];
  const local = secondDifference(0);
  const banzhaf = mean([...u.keys()].filter((rest) => !(rest & (a | b))).map(secondDifference));

  let relation: Pair["relation"] = null;
  if (u[a] * u[b] < 0 && Math.min(Math.abs(u[a]), Math.abs(u[b])) > TAU) relation = "competition";
  else if (u[a] > 0 && u[b] > 0 && Math.min(local, banzhaf) > TAU) relation = "synergy";
  else if (u[a] > 0 && u[b] > 0 && Math.max(local, banzhaf) < -TAU) relation = "redundancy";
  return { cues: [i, j], local, banzhaf, relation };
}
