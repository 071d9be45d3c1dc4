import { digest } from "../../base/digest";
import { ModelError } from "../../base/errors";
import { fingerprint, type Checkpoint } from "../../checkpoints/checkpoint";
import { findCheckpoint } from "../../checkpoints/locate";
import type { LoadOptions } from "../../engine/load";
import type { Model } from "../../engine/model";
import type { Job, Settings } from "../api";
import { withRuntime } from "./runtime";

/** Tells one state of a model's files from another, whatever they are called. Nothing is loaded for it. */
export function identityOf(checkpoint: Checkpoint): string {
  const { config, tokenizerConfig, generationConfig, preamble = [] } = checkpoint;
  return `${fingerprint(checkpoint)} ${digest([config, tokenizerConfig, generationConfig, preamble].flat())}`;
}

export interface WantedModel extends Pick<Settings, "model" | "device" | "precision" | "threads"> {
  /** Insists on these very files. It also spares a loaded model the look at them. */
  readonly identity?: string;
}

/** The service holds one model per role: the one being debugged, and the two that check evidence. */
export class ModelSlots {
  readonly debugged: ModelSlot;
  readonly reader = new Slot(async (checkpoint, options) =>
    (await withRuntime(() => import("../../engine/entailment/reader"))).loadReader(checkpoint, options),
  );
  readonly entailer = new Slot(async (checkpoint, options) =>
    (await withRuntime(() => import("../../engine/entailment/load"))).loadEntailer(checkpoint, options),
  );

  constructor(log: (line: string) => void) {
    this.debugged = new ModelSlot(log);
  }

  async empty(): Promise<void> {
    await Promise.all([this.debugged.empty(), this.reader.empty(), this.entailer.empty()]);
  }
}

/** Holds one loaded model, and lends it to one caller at a time. */
export class Slot<Model extends { release(): Promise<void> }> {
  private loaded?: { key: string; model: Model };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly open: (checkpoint: Checkpoint, options: LoadOptions) => Promise<Model>) {}

  /** The memory that would be free for another model, beyond what is free now. */
  get bytesHeld(): number {
    return this.loaded ? process.memoryUsage.rss() : 0;
  }

  /** `loadMs` is 0 where the model was loaded already. */
  use<T>(settings: WantedModel, job: Job, work: (model: Model, loadMs: number) => Promise<T>): Promise<T> {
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
    { model: id, device, precision = "auto", threads, identity }: WantedModel,
    { signal, onProgress }: Job,
  ): Promise<Model> {
    const keyOf = (files?: string): string => JSON.stringify([files, id, device, precision, threads]);
    if (this.loaded?.key === keyOf(identity)) return this.loaded.model;
    const checkpoint = await requireCheckpoint(id);
    const key = keyOf(identityOf(checkpoint));
    if (identity && key !== keyOf(identity))
      throw new ModelError(`${id} was replaced on disk while in use. Start again.`);
    if (this.loaded?.key === key) return this.loaded.model;

    await this.unload();
    const loading = { phase: "loading", model: id } as const;
    onProgress?.(loading);
    const converting = {
      signal,
      onProgress: (share: number): void => onProgress?.(share < 1 ? { phase: "converting", share } : loading),
    };
    const model = await this.open(checkpoint, { id, device, precision, threads, converting });
    this.loaded = { key, model };
    return model;
  }
}

export class ModelSlot extends Slot<Model> {
  constructor(log: (line: string) => void) {
    super(async (checkpoint, options) => {
      const { loadModel } = await withRuntime(() => import("../../engine/load"));
      const model = await loadModel(checkpoint, { ...options, log });
      log(`Loaded ${options.id} on ${model.info.device}, in ${model.info.precision}.`);
      return model;
    });
  }
}

export async function requireCheckpoint(id: string): Promise<Checkpoint> {
  const checkpoint = await findCheckpoint(id);
  if (!checkpoint) throw new ModelError(`${id} is not on disk. Fetch it first.`);
  return checkpoint;
}
