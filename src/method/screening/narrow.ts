import type { Range } from "../../base/range";
import type { Unit } from "../../report/schema";

/** Neighbouring ranges, with the effect of taking them all away. */
export interface Run extends Unit {
  readonly members: readonly Range[];
}

export type Probe = (ranges: readonly Range[]) => Promise<Unit[]>;

export interface Narrowing {
  /** How many runs may be tried. More are, where it takes more to reach the bottom. */
  readonly probes: number;
  /** A run of this many is divided no further. */
  readonly smallest?: number;
  /** Is shown the runs after each step. */
  readonly onRuns?: (runs: readonly Run[]) => void;
}

const PARTS = 3;
const FEWEST_RUNS = 4;

/**
 * Tries each range where there are few. Otherwise it tries runs of them, follows the strongest down to the smallest
 * size, and spends what is left on the next strongest. Gives runs that cover all the ranges, in their order.
 */
export async function narrow(
  ranges: readonly Range[],
  probe: Probe,
  { probes, smallest = 1, onRuns }: Narrowing,
): Promise<Run[]> {
  let [runs, left]: [Run[], number] = [[], probes];
  async function divide(members: readonly Range[], count: number, whole?: Run): Promise<Run[]> {
    const edge = (i: number): number => Math.round((i * members.length) / count);
    const groups = Array.from({ length: count }, (_, i) => members.slice(edge(i), edge(i + 1)));
    const units = await probe(groups.map((group) => ({ start: group[0].start, end: group[group.length - 1].end })));
    const parts = units.map((unit, i) => ({ ...unit, members: groups[i] }));
    runs = runs.toSpliced(whole ? runs.indexOf(whole) : 0, 1, ...parts);
    left -= count;
    onRuns?.(runs);
    return parts;
  }
  const split = (run: Run): Promise<Run[]> => divide(run.members, Math.min(PARTS, run.members.length), run);
  const isLarge = ({ members }: Run): boolean => members.length > smallest;

  const first = ranges.length <= probes && smallest === 1 ? ranges.length : Math.max(FEWEST_RUNS, probes >> 1);
  let [run] = byStrength(await divide(ranges, Math.min(first, Math.ceil(ranges.length / smallest))));
  while (isLarge(run)) [run] = byStrength(await split(run));
  while (left >= PARTS && runs.some(isLarge)) await split(byStrength(runs.filter(isLarge))[0]);
  return runs;
}

/** The largest effect first. The earlier wins a tie. */
export function byStrength<T extends { readonly effect: number }>(units: readonly T[]): T[] {
  return units.toSorted((a, b) => Math.abs(b.effect) - Math.abs(a.effect));
}
