import { messageOf, ModelError } from "../base/errors";
import type { Network } from "./decoding/network";
import type { Differentiator } from "./gradients/differentiator";
import type { Limits } from "./runtime/limits";
import { RunFailure, type Device } from "./runtime/session";
import type { Precision } from "./weights/plan";

/** A model's graphs, loaded on one device. */
export interface Placed {
  readonly network: Network;
  readonly differentiator: Differentiator;
  readonly limits: Limits;
  readonly device: Device;
  readonly precision: Precision;
  /** What the user should know of how the weights are held. */
  readonly notes: readonly string[];
}

export async function release({ network, differentiator }: Placed): Promise<void> {
  await Promise.all([network.release(), differentiator.release()]);
}

/** The runtime has no type for a lost device, only words. Smaller packs would not bring it back. */
const DEVICE_LOST = /device[^.]{0,20}(lost|removed|hung|reset)|DXGI_ERROR|illegal memory access|launch failure/i;

/** Keeps a model running. A run that fails is tried with smaller packs, and then on the fallback, if there is one. */
export class Backend {
  private constructor(
    public placed: Placed,
    private fallback: (() => Promise<Placed>) | undefined,
    /** What the user should know of where the model runs. */
    readonly notes: string[],
    private readonly log?: (line: string) => void,
  ) {}

  static async start(
    first: () => Promise<Placed>,
    fallback?: () => Promise<Placed>,
    log?: (line: string) => void,
  ): Promise<Backend> {
    try {
      return new Backend(await first(), fallback, [], log);
    } catch (error) {
      if (!fallback || !(error instanceof RunFailure)) throw error;
      const note = `The model cannot use the GPU (${error.reason}), so it runs on the CPU.`;
      log?.(note);
      return new Backend(await fallback(), undefined, [note], log);
    }
  }

  async use<T>(work: (placed: Placed) => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work(this.placed);
      } catch (error) {
        if (!(error instanceof RunFailure)) throw error;
        await this.recover(error);
      }
    }
  }

  private async recover(failure: RunFailure): Promise<void> {
    const failed = this.placed;
    const { limits, device } = failed;
    if (!DEVICE_LOST.test(failure.reason) && limits.shrink()) {
      return this.log?.(`A run on ${device} failed (${failure.reason}), and is tried again with smaller packs.`);
    }
    if (!this.fallback) throw failure;
    const note = `The GPU failed (${failure.reason}), so the model runs on the CPU.`;
    this.log?.(note);
    this.placed = await this.fallback().catch((error: unknown) => {
      throw new ModelError(`The GPU failed (${failure.reason}), and the CPU cannot take over. ${messageOf(error)}`);
    });
    this.fallback = undefined;
    this.notes.push(note);
    await release(failed).catch(() => {});
  }
}
