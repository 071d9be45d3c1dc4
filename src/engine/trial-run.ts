import { sum } from "../base/arithmetic";
import { elementCount } from "../checkpoints/tensor";
import type { Network } from "./decoding/network";
import { RunFailure } from "./runtime/session";
import { gated } from "./weights/embeddings";
import type { WeightPlan } from "./weights/plan";

const TOKENS = 32;
/** A shorter run is mostly the time of starting it. */
const TELLING_MS = 250;

/**
 * Fails where a loaded model runs slower than the CPU would. Direct3D does not refuse a model that is too large for
 * the card: it pages the weights in from the host's memory for every run.
 */
export async function requireFasterThanCpu(network: Network, plan: WeightPlan, cpuFlopsPerMs: number): Promise<void> {
  let took = 0;
  // The first run compiles the device's programs.
  for (const token of [0, 1]) {
    const [ids, started] = [Array<number>(TOKENS).fill(token), performance.now()];
    await network.score(ids, [gated(ids, [])], [{ ids: [token] }], {});
    took = performance.now() - started;
  }
  const weights = sum([...plan.tensors.values()].map(({ tensor }) => elementCount(tensor.shape)));
  if (took > Math.max(TELLING_MS, (2 * weights * TOKENS) / cpuFlopsPerMs))
    throw new RunFailure("it is slower there than on the CPU, and may not fit in the GPU's memory");
}
