import { statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, isAbsolute } from "node:path";
import catalogue from "../../../models/catalogue.json";
import { sum } from "../../base/arithmetic";
import { messageOf } from "../../base/errors";
import { findCheckpoint } from "../../checkpoints/locate";
import { cachedGgufs, cachedIds, fetchedBytes } from "../../checkpoints/stores/hub-cache";
import { lmStudioFiles } from "../../checkpoints/stores/lm-studio";
import { ollamaIds } from "../../checkpoints/stores/ollama";
import type { Detector } from "../../detector/detector";
import { Graphs } from "../../engine/graphs";
import { memoryAvailable } from "../../engine/weights/free-memory";
import { memoryNeeded, peakFor } from "../../engine/weights/memory";
import type { ModelListing, Settings } from "../api";

type Precision = NonNullable<Settings["precision"]>;
type Description = Omit<ModelListing, "name" | "onDisk" | "fits" | "hasDetector">;

/** These count scales and offsets too, and serve a model of which only the number of weights is known. */
const BYTES_PER_WEIGHT: Readonly<Record<Precision, number>> = { auto: 4, fp32: 4, fp16: 2, int8: 1.14, int4: 0.8 };

const SECONDS_PER_BILLION = 25;
const PATIENCE_SECONDS = 15;

/** The catalogue in its own order, then whatever else is on disk. `freeable` is memory that loading a model would free. */
export async function listModels(
  detectors: readonly Detector[],
  precision: Precision = "auto",
  freeable = 0,
): Promise<ModelListing[]> {
  const available = memoryAvailable() + freeable;
  const hubIds = [...new Set([...catalogue.map(({ id }) => id), ...(await cachedIds()).sort()])];
  const files = [
    ...(await Promise.all(hubIds.map(cachedGgufs))).flat().map((id) => [id, "Hugging Face"] as const),
    ...(await ollamaIds()).map((id) => [id, "Ollama"] as const),
    ...(await lmStudioFiles()).map((id) => [id, "LM Studio"] as const),
  ];

  const descriptions: (Description | undefined)[] = [];
  for (const id of hubIds) descriptions.push(await describeHubModel(id, precision, available));
  for (const [id, store] of files) {
    const broken = (error: unknown): Description => ({
      id,
      store,
      bytes: 0,
      memory: 0,
      isChat: false,
      description: "",
      problem: messageOf(error),
    });
    descriptions.push(await describe(id, store, precision, available).catch(broken));
  }

  const listed = descriptions
    .filter((model) => model !== undefined)
    .map((model) => ({
      ...model,
      name: isAbsolute(model.id) ? basename(model.id) : model.id,
      onDisk: model.store !== null,
      fits: !model.problem && model.memory <= available,
      hasDetector: detectors.some((detector) => detector.model?.id === model.id),
    }));
  const picks = listed.filter(({ id, fits }) => fits && catalogue.some((entry) => entry.id === id && entry.pick));
  const best = picks.findLast(({ seconds = 0 }) => seconds <= PATIENCE_SECONDS) ?? picks.at(0);
  return listed.map((model) => (model === best ? { ...model, recommended: true } : model));
}

/** Scaled from a short chat prompt on two cores. Cores past eight add little. */
function secondsFor(weights: number): number {
  return (SECONDS_PER_BILLION * weights) / 1e9 / (Math.min(8, availableParallelism()) / 2) ** 0.8;
}

/** The recommended chat model, unless that must be fetched and another is on disk and fits. */
export async function bestChatModel(freeable: number): Promise<string> {
  const all = (await listModels([], "auto", freeable))
    .filter(({ isChat }) => isChat)
    .sort((a, b) => b.memory - a.memory);
  return (
    all.find(({ onDisk, recommended }) => onDisk && recommended) ??
    all.find(({ onDisk, fits }) => onDisk && fits) ??
    all.find(({ recommended }) => recommended) ??
    all[all.length - 1]
  ).id;
}

/** The hub's cache holds models of every kind, so one that Culprit cannot run is passed over. */
async function describeHubModel(id: string, precision: Precision, available: number): Promise<Description | undefined> {
  const cached = await describe(id, "Hugging Face", precision, available).catch(() => undefined);
  const offered = catalogue.find((entry) => entry.id === id);
  if (!offered) return cached;
  const { bytes, weights, description, tested, chat: isChat } = offered;
  const memory = peakFor(weights * BYTES_PER_WEIGHT[precision]);
  return {
    id,
    store: null,
    seconds: secondsFor(weights),
    memory,
    isChat,
    isBase: "base" in offered,
    ...cached,
    bytes,
    description,
    ...(!cached && { fetchedBytes: await fetchedBytes(id) }),
    ...(!tested && { untested: true }),
  };
}

async function describe(
  id: string,
  store: ModelListing["store"],
  precision: Precision,
  available: number,
): Promise<Description | undefined> {
  const checkpoint = await findCheckpoint(id);
  if (!checkpoint) return undefined;
  const graphs = new Graphs(checkpoint);
  const asked = graphs.plan(precision);
  const plan =
    precision === "auto" && asked.precision === "fp32" && memoryNeeded(asked) > available ? graphs.plan("int8") : asked;
  const { layers, contextLength } = graphs.architecture;
  const files = new Set([...checkpoint.tensors.values()].map(({ file }) => file));
  return {
    id,
    store,
    bytes: sum([...files].map((file) => statSync(file).size)),
    memory: memoryNeeded(plan),
    seconds: secondsFor(sum([...plan.tensors.values()].map(({ tensor }) => tensor.shape.reduce((a, b) => a * b, 1)))),
    isChat: Boolean(checkpoint.tokenizerConfig.chat_template),
    isBase: !checkpoint.tokenizerConfig.chat_template && !graphs.architecture.encoder,
    description: `${String(checkpoint.config.model_type)} in ${plan.precision}, ${layers} layers, context of ${contextLength}`,
  };
}
