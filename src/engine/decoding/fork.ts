import type { Fork, Task } from "../../method/scorer";
import { likeliestTokens, type OutputRules } from "./generate";
import type { Network } from "./network";
import { extend, packs, type Row } from "./pack";

/** The tokens that are tried at each place, and the departures that are followed at once for each fork. */
const TRIED = 12;
const FOLLOWED = 5;
const ROUNDS = 3;
/** Bounds the memory of one run's distributions. */
const ROWS_AT_ONCE = 64;

/** A reply that leaves the answer at one token, and goes on greedily. */
interface Departure {
  readonly fork: number;
  readonly ids: readonly number[];
  /** Summed from the fork's first token on. */
  readonly logProbability: number;
  /** The row of its last token. */
  readonly row: Row;
}

/**
 * A beam fills up with respellings of the answer. So the likeliest single departures from it are completed instead,
 * and the next ones only if none of those is accepted. All forks share each run.
 */
export async function findForks(
  network: Network,
  { prompt, answer }: { prompt: readonly number[]; answer: readonly number[] },
  forks: readonly Fork[],
  rules: OutputRules,
  task: Task,
): Promise<(string | undefined)[]> {
  const { context, root } = await network.begin(prompt, task);
  async function likeliestAfter(
    rows: readonly Row[],
    count: number,
    also: readonly number[] = [],
  ): Promise<Map<number, number>[]> {
    const found: Map<number, number>[] = [];
    for (const pack of packs(rows, () => 1, ROWS_AT_ONCE)) {
      task.signal?.throwIfAborted();
      for (const distribution of await network.decoder.advance(context, pack)) {
        const ids = [...likeliestTokens(distribution, count), ...also.slice(found.length, found.length + 1)];
        found.push(new Map(ids.map((id) => [id, distribution[id]])));
      }
    }
    return found;
  }

  const reach = Math.max(...forks.map(({ to }) => to));
  const chain = [
    root,
    ...extend(
      root,
      answer.slice(0, reach).map((id) => ({ id })),
    ),
  ].slice(0, rules.maxTokens);
  const next = await likeliestAfter(chain, TRIED, answer);
  const waiting = forks.map(({ from, to }, fork) => {
    let along = 0;
    const departures = chain.slice(from, to + 1).flatMap((parent, i): Departure[] => {
      const [at, before] = [from + i, along];
      along += next[at].get(answer[at]) ?? 0;
      return [...next[at]]
        .filter(([id]) => id !== answer[at])
        .map(([id, step]) => ({
          fork,
          ids: [...answer.slice(0, at), id],
          logProbability: before + step,
          row: extend(parent, [{ id }])[0],
        }));
    });
    return departures.sort((a, b) => b.logProbability - a.logProbability);
  });

  const best = forks.map(() => ({ value: undefined as string | undefined, logProbability: -Infinity }));
  /** Whether it must grow before it can be judged. One that is behind the best can never catch up. */
  async function isOpen({ fork, ids, logProbability }: Departure): Promise<boolean> {
    if (logProbability <= best[fork].logProbability) return false;
    const { text, ended } = await rules.read(ids);
    const value = forks[fork].judge(text, ended);
    if (typeof value === "string") best[fork] = { value, logProbability };
    return value === undefined && !ended && ids.length < Math.min(rules.maxTokens, forks[fork].maxTokens);
  }

  for (let round = 0; round < ROUNDS; round++) {
    let live: Departure[] = [];
    for (const queue of waiting.filter((_, fork) => best[fork].value === undefined)) {
      const full = live.length + FOLLOWED;
      for (let departure; live.length < full && (departure = queue.shift());)
        if (await isOpen(departure)) live.push(departure);
    }
    while (live.length > 0) {
      const steps = await likeliestAfter(
        live.map(({ row }) => row),
        1,
      );
      const grown = live.map(({ fork, ids, logProbability, row }, i) => {
        const [[id, step]] = steps[i];
        return { fork, ids: [...ids, id], logProbability: logProbability + step, row: extend(row, [{ id }])[0] };
      });
      live = [];
      for (const departure of grown) if (await isOpen(departure)) live.push(departure);
    }
  }
  return best.map(({ value }) => value);
}
