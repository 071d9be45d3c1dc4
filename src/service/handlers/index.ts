import { readText } from "../../base/read-text";
import { writeAtomically } from "../../base/write-atomically";
import { surveyFile } from "../../batch/cases/case-file";
import { csvOf } from "../../batch/results/export/csv";
import { htmlOf } from "../../batch/results/export/html";
import { readOverview } from "../../batch/results/overview";
import { writeSummary } from "../../batch/results/summary";
import { merge } from "../../batch/runs/merge";
import { resultAt } from "../../batch/runs/result";
import type { Detector } from "../../detector/detector";
import { cacheState, clearCache } from "../../engine/weights/converted-cache";
import { parseReport } from "../../report/schema";
import type { Service, Settings } from "../api";
import { readDetectors } from "../models/detectors";
import { listModels } from "../models/listing";
import { ModelSlot } from "../models/model-slot";
import { describeEnvironment } from "./environment";
import { evaluate } from "./evaluate";
import { downloadSize, fetchModel } from "./fetch";
import { entriesFor, inspectOne } from "./inspect";
import { trainOnRuns } from "./train";

export function createService(modelsFolder: string, log: (line: string) => void): Service {
  const slot = new ModelSlot(log);
  const detectorsFor = ({ settings }: { settings: Settings }): Promise<Detector[]> =>
    readDetectors(modelsFolder, settings.detector);
  return {
    models: async ({ precision }) => listModels(await readDetectors(modelsFolder), precision, slot.bytesHeld),
    environment: ({ device }) => describeEnvironment(device),
    async converted({ clear }, { signal }) {
      const state = await cacheState();
      if (clear) await slot.empty().then(() => clearCache(signal));
      return state;
    },
    downloadSize: ({ model }, job) => downloadSize(model, job),
    fetch: ({ model }, job) => fetchModel(model, job),

    inspect: async (request, job) => inspectOne(slot, await detectorsFor(request), request, job),
    async cached({ settings, questions, cache }) {
      const detectors = await detectorsFor({ settings });
      if (!cache) return questions.map(() => undefined);
      const entryFor = await entriesFor(settings, detectors, cache);
      return entryFor ? Promise.all(questions.map((question) => entryFor(question).read())) : null;
    },

    survey: async ({ file, ...options }) => (await surveyFile(file, options)).reading,
    evaluate: async (request, job) => evaluate(slot, await detectorsFor(request), request, job),
    overview: ({ folder }) => readOverview(folder),
    result: ({ folder, place }) => resultAt(folder, place),
    report: async ({ file }) => parseReport(await readText(file), file),
    export: ({ folder, out, format }) => writeAtomically(out, format === "csv" ? csvOf(folder) : htmlOf(folder)),
    merge: ({ folders, out }) => merge(folders, out, writeSummary),
    train: trainOnRuns,
  };
}
