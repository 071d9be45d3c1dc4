import { download, downloadBytes } from "../../checkpoints/hub/download";
import { latestRevision } from "../../checkpoints/hub/revision";
import { locate } from "../../checkpoints/locate";
import { architectureOf } from "../../engine/architectures";
import { classifierOf } from "../../engine/entailment/classifiers";
import { robertaEncoder } from "../../engine/entailment/roberta";
import type { Job, WantedFiles } from "../api";
import { requirePlatform } from "./runtime";

export async function downloadSize(model: string, { signal }: Job): Promise<number> {
  requirePlatform();
  return (await locate(model)) ? 0 : downloadBytes(await latestRevision(model, signal));
}

export async function fetchModel(
  model: string,
  { signal, onProgress }: Job,
  role?: WantedFiles["role"],
): Promise<void> {
  requirePlatform();
  if (await locate(model)) return;
  await download(await latestRevision(model, signal), {
    signal,
    vet: role ? { reader: robertaEncoder, entailer: classifierOf }[role] : architectureOf,
    onProgress: (bytes, total) => onProgress?.({ phase: "downloading", bytes, total }),
  });
}
