import { stat } from "node:fs/promises";
import { join } from "node:path";
import catalogue from "../../models/catalogue.json";
import { readSettings, weightFiles } from "../checkpoints/checkpoint";
import { download, downloadBytes } from "../checkpoints/download";
import { latestRevision } from "../checkpoints/hub";
import { cachedIds, cachedSnapshot } from "../checkpoints/hub-cache";
import { locate } from "../checkpoints/locate";
import type { Detector } from "../detector/detector";
import { sum } from "../detector/vectors";
import { architectureOf } from "../engine/architectures";
import type { Job, ModelListing } from "./api";

/** The catalogue in its own order, then whatever else in the cache can be run. */
export async function listModels(detectors: readonly Detector[]): Promise<ModelListing[]> {
  const ids = new Set([...catalogue.map(({ id }) => id), ...(await cachedIds()).sort()]);
  const listings = [...ids].map(async (id): Promise<ModelListing[]> => {
    const cached = await describeCached(id).catch(() => undefined);
    const offered = catalogue.find((entry) => entry.id === id);
    const known = offered ?? cached;
    const hasDetector = detectors.some(({ model }) => model?.id === id);
    return known ? [{ ...known, id, onDisk: cached !== undefined, hasDetector }] : [];
  });
  return (await Promise.all(listings)).flat();
}

/** Throws where the model is one that Culprit cannot run. */
async function describeCached(id: string): Promise<{ bytes: number; description: string } | undefined> {
  const folder = await cachedSnapshot(id);
  if (!folder) return undefined;
  const config = await readSettings(folder, "config.json");
  const { layers, contextLength } = architectureOf(config);
  const sizes = await Promise.all(
    (await weightFiles(folder)).map(async (name) => (await stat(join(folder, name))).size),
  );
  return {
    bytes: sum(sizes),
    description: `${String(config.model_type)}, ${layers} layers, context of ${contextLength}`,
  };
}

export async function downloadSize(model: string, { signal }: Job): Promise<number> {
  return (await locate(model)) ? 0 : downloadBytes(await latestRevision(model, signal));
}

export async function fetchModel(model: string, { signal, onProgress }: Job): Promise<void> {
  if (await locate(model)) return;
  await download(await latestRevision(model, signal), {
    signal,
    vet: architectureOf,
    onProgress: (bytes, total) => onProgress?.({ phase: "downloading", bytes, total }),
  });
}
