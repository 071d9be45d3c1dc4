import type { Device } from "./session";

const MIB = 2 ** 20;

/**
 * On the CPU, 256 rows reach full speed in the linear layers, and more only add attention under a dense mask. The
 * runtime does not pass an adapter's limits on, so WebGPU gets the size of buffer that every adapter must allow.
 */
const BY_DEVICE: Readonly<Record<Device, { rows: number; tensorBytes: number }>> = {
  cpu: { rows: 256, tensorBytes: 256 * MIB },
  webgpu: { rows: 1024, tensorBytes: 128 * MIB },
  dml: { rows: 1024, tensorBytes: 512 * MIB },
  cuda: { rows: 2048, tensorBytes: 512 * MIB },
};

/** How large a pack may be. Results do not depend on it. */
export class Limits {
  private scale = 1;
  private readonly rows: number;
  private readonly tensorBytes: number;

  constructor(device: Device, rows = BY_DEVICE[device].rows) {
    this.rows = rows;
    this.tensorBytes = BY_DEVICE[device].tensorBytes;
  }

  /** The rows of a pack, where the largest tensor of a run has `floatsPerRow`. */
  packRows(floatsPerRow: number): number {
    return Math.min(Math.ceil(this.rows * this.scale), this.tensorRows(floatsPerRow));
  }

  /** The most rows of that width in one tensor. */
  tensorRows(floatsPerRow: number): number {
    return Math.max(1, Math.floor((this.tensorBytes * this.scale) / (4 * floatsPerRow)));
  }

  /** False where they have shrunk so far that size cannot be the trouble. */
  shrink(): boolean {
    if (this.scale <= 1 / 16) return false;
    this.scale /= 4;
    return true;
  }
}
