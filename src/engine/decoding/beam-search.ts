import type { Generation, SearchRules, Task } from "../../method/scorer";
import { likeliestTokens, type OutputRules } from "./generate";
import type { Network } from "./network";
import { extend, type Row } from "./pack";

export interface BeamRules extends OutputRules, SearchRules {
  /** How many outputs are followed at once. */
  readonly width: number;
}

interface Hypothesis {
  readonly ids: readonly number[];
  readonly logProbability: number;
  /** The row of its last token. */
  readonly row: Row;
}

/** Beam search for the likeliest acceptable output. The beams are branches of one tree, and share one cache. */
export async function beamSearch(
  network: Network,
  prompt: readonly number[],
  rules: BeamRules,
  task: Task,
): Promise<Generation | undefined> {
  const { context, root } = await network.begin(prompt, task);
  let live: Hypothesis[] = [{ ids: [], logProbability: 0, row: root }];
  let best: { generation: Generation; logProbability: number } | undefined;

  while (live.length > 0) {
    task.signal?.throwIfAborted();
    const distributions = await network.decoder.advance(
      context,
      live.map(({ row }) => row),
    );
    const successors = live
      .flatMap((hypothesis, i) =>
        likeliestTokens(distributions[i], rules.width).map((id) => ({
          ids: [...hypothesis.ids, id],
          logProbability: hypothesis.logProbability + distributions[i][id],
          row: extend(hypothesis.row, [{ id }])[0],
        })),
      )
      .sort((a, b) => b.logProbability - a.logProbability);

    live = [];
    for (const successor of successors) {
      // An output only loses probability as it grows, so one that is behind the best can never catch up.
      if (live.length === rules.width || successor.logProbability <= (best?.logProbability ?? -Infinity)) break;
      const { text, ended } = await rules.read(successor.ids);
      const generation = { text, cut: !ended };
      if (rules.mayGrow?.(text) === false) continue;
      if (!ended && successor.ids.length < rules.maxTokens) live.push(successor);
      else if (rules.accept(generation)) best = { generation, logProbability: successor.logProbability };
    }
  }
  return best?.generation;
}
