import { ModelError } from "../../base/errors";
import { findCheckpoint } from "../../checkpoints/locate";
import type { Model } from "../../engine/model";
import type { Job, Settings } from "../api";
import { withRuntime } from "./runtime";

/** Holds the one loaded model, and lends it to one caller at a time. */
export class ModelSlot {
  private loaded?: { key: string; model: Model };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly log: (line: string) => void) {}

  /** The memory that would be free for another model, beyond what is free now. */
  get bytesHeld(): number {
    return this.loaded ? process.memoryUsage.rss() : 0;
  }

  /** `loadMs` is 0 where the model was loaded already. */
  use<T>(settings: Settings, job: Job, work: (model: Model, loadMs: number) => Promise<T>): Promise<T> {
    const turn = this.queue.then(async () => {
      job.signal?.throwIfAborted();
      const before = this.loaded;
      const started = performance.now();
      const model = await this.load(settings, job);
      return work(model, this.loaded === before ? 0 : Math.round(performance.now() - started));
    });
    this.queue = turn.catch(() => {});
    return turn;
  }

  /** Lets go of the model, and of the files that it has open, once those who wait for it are done. */
  async empty(): Promise<void> {
    await (this.queue = this.queue.then(() => this.unload()).catch(() => {}));
  }

  private async unload(): Promise<void> {
    const { loaded } = this;
    this.loaded = undefined;
    await loaded?.model.release();
  }

  private async load(
    { model: id, device, precision = "auto", threads }: Settings,
    { signal, onProgress }: Job,
  ): Promise<Model> {
    const key = JSON.stringify([id, device, precision, threads]);
    if (this.loaded?.key === key) return this.loaded.model;
    const checkpoint = await findCheckpoint(id);
    if (!checkpoint) throw new ModelError(`${id} is not on disk. Fetch it first.`);

    await this.unload();
    const loading = { phase: "loading", model: id } as const;
    onProgress?.(loading);
    const { loadModel } = await withRuntime(() => import("../../engine/load"));
    const converting = {
      signal,
      onProgress: (share: number): void => onProgress?.(share < 1 ? { phase: "converting", share } : loading),
    };
    const model = await loadModel(checkpoint, { id, device, precision, threads, log: this.log, converting });
    this.log(`Loaded ${id} on ${model.info.device}, in ${model.info.precision}.`);
    this.loaded = { key, model };
    return model;
  }
}
