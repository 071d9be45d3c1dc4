import { csvOf } from "../batch/export/csv";
import { htmlOf } from "../batch/export/html";
import { merge } from "../batch/merge";
import { readOverview } from "../batch/overview";
import { surveyFile } from "../batch/readers/case-file";
import { resultAt } from "../batch/result";
import { writeAtomically } from "../write-atomically";
import type { Service } from "./api";
import { readDetectors } from "./detectors";
import { evaluate } from "./evaluate";
import { examine } from "./examine";
import { ModelSlot } from "./model-slot";
import { downloadSize, fetchModel, listModels } from "./models";
import { trainOnRuns } from "./training";

export function createService(modelsFolder: string, log: (line: string) => void): Service {
  const slot = new ModelSlot(log);
  return {
    models: async () => listModels(await readDetectors(modelsFolder)),
    downloadSize: ({ model }, job) => downloadSize(model, job),
    fetch: ({ model }, job) => fetchModel(model, job),

    async inspect({ settings, question }, job) {
      const { signal, onProgress } = job;
      const detectors = await readDetectors(modelsFolder, settings.detector);
      return slot.use(settings, job, async (model, loadMs) => {
        onProgress?.({ phase: "answering" });
        const { report } = await examine({ model, detectors, maxTokens: settings.maxTokens }, question, {
          signal,
          onProgress: (share) => onProgress?.({ phase: "measuring", share }),
        });
        return { ...report, timing: { ...report.timing, loadMs } };
      });
    },

    survey: async ({ file, ...options }) => (await surveyFile(file, options)).reading,
    evaluate: async (request, job) =>
      evaluate(slot, await readDetectors(modelsFolder, request.settings.detector), request, job),
    overview: ({ folder }) => readOverview(folder),
    result: ({ folder, place }) => resultAt(folder, place),
    export: ({ folder, out, format }) => writeAtomically(out, format === "csv" ? csvOf(folder) : htmlOf(folder)),
    merge: ({ folders, out }) => merge(folders, out),
    train: trainOnRuns,
  };
}
