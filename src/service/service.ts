import { csvOf } from "../batch/export/csv";
import { htmlOf } from "../batch/export/html";
import { merge } from "../batch/merge";
import { readOverview } from "../batch/overview";
import { surveyFile } from "../batch/readers/case-file";
import { resultAt } from "../batch/result";
import { parseReport } from "../batch/stored-report";
import type { Detector } from "../detector/detector";
import { cacheState, clearCache } from "../engine/weights/converted-cache";
import { readText } from "../text/read-text";
import { writeAtomically } from "../write-atomically";
import type { Service, Settings } from "./api";
import { readDetectors } from "./detectors";
import { describeEnvironment } from "./environment";
import { evaluate } from "./evaluate";
import { downloadSize, fetchModel } from "./fetching";
import { entriesFor, inspectOne } from "./inspection";
import { ModelSlot } from "./model-slot";
import { listModels } from "./models";
import { trainOnRuns } from "./training";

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
    merge: ({ folders, out }) => merge(folders, out),
    train: trainOnRuns,
  };
}
