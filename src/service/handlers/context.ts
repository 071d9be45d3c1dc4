import type { ModelSlots } from "../models/model-slot";

/** What every handler is given besides its request. */
export interface Context {
  readonly slots: ModelSlots;
  /** Holds the catalogue and the shipped detectors. */
  readonly modelsFolder: string;
}
