import { requireSeparate } from "../../base/paths";
import { readText } from "../../base/read-text";
import { writeAtomically } from "../../base/write-atomically";
import { surveyFile } from "../../batch/cases/case-file";
import { csvOf } from "../../batch/results/export/csv";
import { htmlOf } from "../../batch/results/export/html";
import { readOverview } from "../../batch/results/overview";
import { writeSummary } from "../../batch/results/summary";
import { compareRuns } from "../../batch/runs/comparison";
import { filesOfRun } from "../../batch/runs/manifest";
import { merge } from "../../batch/runs/merge";
import { resultAt } from "../../batch/runs/result";
import { applyImprovement } from "../../batch/templates/apply";
import { cacheState, clearCache } from "../../engine/weights/converted-cache";
import { parseReport } from "../../report/schema";
import type { Job, Service } from "../api";
import { readDetectors } from "../models/detectors";
import { listModels } from "../models/listing";
import { ask } from "./ask";
import { check } from "./check";
import type { Context } from "./context";
import { describeEnvironment } from "./environment";
import { evaluate } from "./evaluate";
import { downloadSize, fetchModel } from "../models/fetch";
import { cached, inspect } from "./inspect";
import { trainOnRuns } from "./train";

type Handlers = {
  readonly [Method in keyof Service]: (
    request: Parameters<Service[Method]>[0],
    job: Job,
    context: Context,
  ) => ReturnType<Service[Method]>;
};

/** One per request. Those of more than a line or two have a file of their own. */
export const HANDLERS: Handlers = {
  models: async ({ precision }, _, { slots, modelsFolder }) =>
    listModels(await readDetectors(modelsFolder), precision, slots.debugged.bytesHeld),
  environment: ({ device }) => describeEnvironment(device),
  async converted({ clear }, { signal }, { slots }) {
    const state = await cacheState();
    if (clear) await slots.empty().then(() => clearCache(signal));
    return state;
  },
  downloadSize: ({ model }, job) => downloadSize(model, job),
  fetch: ({ model, role }, job) => fetchModel(model, job, role),
  served: async ({ patient = true, ...access }, { signal }) =>
    (await import("../../served/discovery")).listModels(access, patient, signal),
  ask,
  investigate: async (request, job, context) => (await import("./why")).investigate(request, job, context),
  why: async (request, job, context) => (await HANDLERS.investigate(request, job, context)).result,
  calls: async ({ file }) => (await import("./calls")).listCalls(file),
  call: async (place) => (await import("./calls")).openCall(place),
  matchingCall: async (request) => (await import("./matching-call")).matchingCall(request),
  beginRecording: async (request) => (await import("./calls")).beginRecording(request),
  endRecording: async () => (await import("./calls")).endRecording(),
  inspect,
  check,
  cached,
  prompts: async (request, job) => (await import("./prompts")).listPrompts(request, job),
  survey: async ({ file, ...options }) => (await surveyFile(file, options)).reading,
  evaluate,
  overview: ({ folder }) => readOverview(folder),
  result: ({ folder, place }) => resultAt(folder, place),
  report: async ({ file }) => parseReport(await readText(file), file),
  async export({ folder, out, format }) {
    requireSeparate([out], filesOfRun(folder));
    await writeAtomically(out, format === "csv" ? csvOf(folder) : htmlOf(folder));
  },
  merge: ({ folders, out }) => merge(folders, out, writeSummary),
  apply: ({ folder, edit }, { onProgress }) =>
    applyImprovement(folder, edit, (text) => onProgress?.({ phase: "note", text })),
  compare: ({ before, after }) => compareRuns(before, after),
  train: trainOnRuns,
};
