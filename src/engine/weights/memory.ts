import { ModelError } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import { memoryAvailable } from "./free-memory";
import { partsOf, type WeightPlan } from "./plan";

/** Up to this size of weights, the gradient takes one graph of the whole model, which holds a second copy of them. */
export const MOST_WEIGHTS_FOR_ONE_GRAPH = 1.4e9;
/** Where that graph would keep more activations than this, the gradient goes layer by layer too. */
export const MOST_ACTIVATION_BYTES = 768 * 2 ** 20;

/** The peak memory of an inspection on weights that take `bytes`. `npm run bench:peak` measures it. */
export function peakFor(bytes: number): number {
  const [packedWeights, runtime] = [bytes * 1.15, 400e6];
  const gradient = Math.max(MOST_ACTIVATION_BYTES, bytes <= MOST_WEIGHTS_FOR_ONE_GRAPH ? bytes : 0);
  return packedWeights + runtime + gradient;
}

export function weightBytes({ tensors }: WeightPlan): number {
  return [...tensors.values()].flatMap(partsOf).reduce((sum, { bytes }) => sum + bytes, 0);
}

export function memoryNeeded(plan: WeightPlan): number {
  return peakFor(weightBytes(plan));
}

export function fits(plan: WeightPlan): boolean {
  return memoryNeeded(plan) <= memoryAvailable();
}

/** Refuses beforehand what the system would otherwise end by killing the process. `smaller` runs from large to small. */
export function requireMemory(id: string, plan: WeightPlan, smaller: () => readonly WeightPlan[]): void {
  const available = memoryAvailable();
  if (memoryNeeded(plan) <= available) return;
  const fitting = smaller().find((other) => memoryNeeded(other) <= available);
  const remedy = fitting
    ? `Set the precision to ${fitting.precision}, which needs about ${formatBytes(memoryNeeded(fitting))}, or close other programs.`
    : "Close other programs, or choose a smaller model, such as HuggingFaceTB/SmolLM2-135M-Instruct; `culprit models` shows which fit.";
  throw new ModelError(
    `There is too little memory for ${id} in ${plan.precision}: it needs about ${formatBytes(memoryNeeded(plan))}, ` +
      `and ${formatBytes(available)} is available. ${remedy}`,
  );
}
