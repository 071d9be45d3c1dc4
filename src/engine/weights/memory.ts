import { ModelError } from "../../base/errors";
import { formatBytes } from "../../base/figures";
import { memoryAvailable } from "./free-memory";
import { partsOf, type WeightPlan } from "./plan";

/** For weights that take `bytes`: an allowance for the runtime, its packed copies while loading, and activations. */
export function withAllowance(bytes: number): number {
  return bytes * 1.15 + 400e6;
}

export function memoryNeeded({ tensors }: WeightPlan): number {
  return withAllowance([...tensors.values()].flatMap(partsOf).reduce((sum, { bytes }) => sum + bytes, 0));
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
