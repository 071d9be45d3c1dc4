import { locate } from "../checkpoints/locate";
import type { Model } from "../engine/model";
import { messageOf, ModelError } from "../errors";
import type { Job, Settings } from "./api";

/** Holds the one loaded model, and lends it to one caller at a time. */
export class ModelSlot {
  private loaded?: { key: string; model: Model };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly log: (line: string) => void) {}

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

  private async load({ model: id, device, threads }: Settings, job: Job): Promise<Model> {
    const key = JSON.stringify([id, device, threads]);
    if (this.loaded?.key === key) return this.loaded.model;
    const folder = await locate(id);
    if (!folder) throw new ModelError(`${id} is not on disk. Fetch it first.`);

    const replaced = this.loaded;
    this.loaded = undefined;
    await replaced?.model.release();
    job.onProgress?.({ phase: "loading", model: id });
    const { loadModel } = await import("../engine/load").catch((error: unknown) => {
      throw new ModelError(
        `ONNX Runtime does not load on ${process.platform}-${process.arch}: ${messageOf(error)}. ` +
          "Install the package that was built for this platform.",
      );
    });
    const model = await loadModel(folder, { id, device, threads, log: this.log });
    this.log(`Loaded ${id} on ${model.info.device}, in ${model.info.precision}.`);
    this.loaded = { key, model };
    return model;
  }
}
