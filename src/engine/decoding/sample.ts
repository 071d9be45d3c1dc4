import { seeded } from "../../base/random";
import type { Sampling, Task } from "../../method/scorer";
import { beginOutput, type Output, type OutputRules } from "./generate";
import type { Network } from "./network";
import { extend, type Row } from "./pack";

/** Outputs that are the same so far. They share their rows, so a confident model costs little more than one output. */
interface Branch {
  readonly row: Row;
  readonly ids: readonly number[];
  readonly samples: number[];
}

/** Each sample has a stream of random numbers of its own, so two prompts under one seed are drawn with the same luck. */
export async function sample(
  network: Network,
  prompt: readonly number[],
  rules: Sampling & OutputRules,
  task: Task,
): Promise<Output[]> {
  const { context, root } = await beginOutput(network, prompt, rules, task);
  const seeds = seeded(rules.seed);
  const streams = Array.from({ length: rules.count }, () => seeded(seeds() * 2 ** 32));
  const outputs = streams.map((): Output => ({ text: "", cut: false, ids: [] }));

  let live: Branch[] = [{ row: root, ids: rules.begun ?? [], samples: [...streams.keys()] }];
  while (live.length > 0) {
    task.signal?.throwIfAborted();
    const distributions = await network.decoder.advance(
      context,
      live.map(({ row }) => row),
    );
    const grown = live.flatMap(({ row, ids, samples }, i) => {
      const draw = drawer(distributions[i], rules);
      const drawn = samples.map((s) => draw(streams[s]()));
      return [...new Set(drawn)].map((id) => ({
        row: extend(row, [{ id }])[0],
        ids: [...ids, id],
        samples: samples.filter((_, j) => drawn[j] === id),
      }));
    });
    live = [];
    for (const branch of grown) {
      const { text, ended } = await rules.read(branch.ids);
      for (const s of branch.samples) outputs[s] = { text, cut: !ended, ids: branch.ids };
      if (!ended && branch.ids.length < rules.maxTokens) live.push(branch);
    }
  }
  return outputs;
}

/** Tokens this many nats below the likeliest hold under a thousandth of the mass, even in the largest vocabulary. */
const NEGLIGIBLE = 20;

/** From a uniform number to a token, likeliest first. */
function drawer(
  logProbabilities: Float32Array,
  { temperature, topP = 1 }: Pick<Sampling, "temperature" | "topP">,
): (uniform: number) => number {
  let best = -Infinity;
  for (const value of logProbabilities) if (value > best) best = value;
  const ids: number[] = [];
  for (let id = 0; id < logProbabilities.length; id++)
    if (logProbabilities[id] > best - NEGLIGIBLE * temperature) ids.push(id);
  ids.sort((a, b) => logProbabilities[b] - logProbabilities[a]);

  let mass = 0;
  const cumulative = ids.map((id) => (mass += Math.exp((logProbabilities[id] - best) / temperature)));
  const nucleus = cumulative.find((held) => held >= topP * mass) ?? mass;
  return (uniform) => ids[cumulative.findIndex((held) => held > uniform * nucleus)];
}
