import { freemem, totalmem } from "node:os";
import { elementCount, type StoredTensor } from "../checkpoints/safetensors";
import { ModelError } from "../errors";
import { formatBytes } from "../present/figures";

/** The weights in fp32, with an allowance for the runtime, its packed copies while loading, and activations. */
export function memoryNeeded(weights: Iterable<StoredTensor>): number {
  const elements = [...weights].reduce((sum, { shape }) => sum + elementCount(shape), 0);
  return 4 * elements * 1.15 + 400e6;
}

export function memoryAvailable(): number {
  // macOS counts its file cache as used, though it gives that up on demand.
  const free = process.platform === "darwin" ? totalmem() : freemem();
  return Math.min(free, process.constrainedMemory() || Infinity);
}

/** Refuses beforehand what the system would otherwise end by killing the process. */
export function requireMemory(id: string, needed: number, available: number): void {
  if (needed <= available) return;
  throw new ModelError(
    `There is too little memory for ${id}: it needs about ${formatBytes(needed)}, and ${formatBytes(available)} ` +
      "is available. Close other programs, or choose a smaller model.",
  );
}
