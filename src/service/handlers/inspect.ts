import { version } from "../../../package.json";
import { digest } from "../../base/digest";
import { ModelError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import { findCheckpoint } from "../../checkpoints/locate";
import type { Detector } from "../../detector/detector";
import { judgeOf } from "../../detector/judge";
import type { DiagnosisTask } from "../../diagnosis/diagnose";
import { examine } from "../examine";
import type { Question } from "../../method/question";
import type { Match } from "../../answers/grading/grade";
import type { InspectionTask } from "../../method/first-stage";
import { readRequest } from "../../request/read";
import type { PromptSource } from "../../request/request";
import type { Scorer } from "../../method/scorer";
import type { Report } from "../../report/schema";
import { decisiveSettings, modelsOf, type InspectRequest, type Job, type Service, type Settings } from "../api";
import { readDetectors } from "../models/detectors";
import { openServed, planned, type Plan } from "../models/lender";
import { bestChatModel } from "../models/listing";
import { identityOf, requireCheckpoint } from "../models/model-slot";
import type { Context } from "./context";
import { Pace } from "./pace";
import { cacheEntry } from "./report-cache";

/** Raised when the same question would get another report, so that no report of an earlier build is taken for its own. */
const REVISION = 2;

export async function inspect(request: InspectRequest, job: Job, context: Context): Promise<Report> {
  // Whoever keeps reports comes back to the same prompt, as to choose another part of its answer.
  const sharesReplies = request.cache !== undefined;
  const plan = {
    sources: [request.question.prompt],
    sharesReplies,
    sendsMore: request.question.diagnosis !== undefined,
  };
  const inspectOne = await openInspector(request, plan, job, context);
  return inspectOne(request.question, request.settings.match);
}

/** Gives a function that inspects one of the planned prompts. A local model is loaded only when the cache lacks a report. */
export async function openInspector(
  { settings, cache, live }: Omit<InspectRequest, "question">,
  { sources, ...plan }: Omit<Plan, "prompts"> & { sources: readonly PromptSource[] },
  job: Job,
  { slots, modelsFolder }: Context,
): Promise<(question: Question, match?: Match) => Promise<Report>> {
  const detectors = await readDetectors(modelsFolder, settings.detector);
  const identities = await Promise.all(
    modelsOf(settings).map(async ({ model }) => identityOf(await requireCheckpoint(model))),
  );
  const { maxTokens, spans, think, screen = "auto" } = settings;
  const chatModel = (): Promise<string> => bestChatModel(slots.debugged.bytesHeld);
  const withEntailer = slots.entailerFor(settings, job);
  const examiner = { judge: judgeOf(detectors), maxTokens, screen, spans, think, chatModel, withEntailer };
  async function run(model: Scorer, question: Question, match?: Match): Promise<Report> {
    job.onProgress?.({ phase: "answering" });
    const task = following(job, live);
    let answer: string | undefined;
    const onOutput = (output: string): void => task.onOutput?.((answer = output));
    try {
      return (await examine({ ...examiner, match, model }, question, { ...task, onOutput })).report;
    } catch (error) {
      if (!(error instanceof ModelError) || !settings.server || answer === undefined) throw error;
      throw new ModelError(
        `${error.message} All that was found so far is the model's answer: "${excerpt(answer, 200)}".`,
      );
    }
  }

  if (settings.server) {
    // A server can change its model and keep the name, so its reports are not kept.
    const model = await openServed(settings, job, { ...plan, prompts: sources.map(planned) });
    let before = { requests: 0, tokens: 0 };
    return async (question, match) => {
      const report = await run(model, question, match);
      const spent = { requests: model.spent.requests - before.requests, tokens: model.spent.tokens - before.tokens };
      before = model.spent;
      return { ...report, server: report.server && { ...report.server, ...spent } };
    };
  }
  return async (question, match) => {
    const entry =
      cache && cacheEntry(cache, keyOf({ settings: { ...settings, match }, identities, detectors }, question));
    const known = await entry?.read();
    if (known) return known;
    const report = await slots.debugged.use({ ...settings, identity: identities[0] }, job, async (model, loadMs) => {
      const made = await run(model, question, match);
      return { ...made, timing: { ...made.timing, loadMs } };
    });
    if (!report.unfinished) await entry?.write(report);
    return report;
  };
}

function following({ signal, onProgress }: Job, live = false): InspectionTask & DiagnosisTask {
  const pace = new Pace();
  let last = { share: 0, secondsLeft: undefined as number | undefined };
  return {
    signal,
    onOutput: (output) => onProgress?.({ phase: "answering", output }),
    onProgress(share) {
      last = { share, secondsLeft: pace.secondsLeft(share) };
      onProgress?.({ phase: "measuring", ...last });
    },
    onStep: (step, share) => onProgress?.({ phase: "diagnosing", step, share }),
    onSketch: live ? (sketch): void => onProgress?.({ phase: "measuring", ...last, sketch }) : undefined,
  };
}

export async function cached(
  { settings, questions, cache }: Parameters<Service["cached"]>[0],
  _: Job,
  { modelsFolder }: Context,
): Promise<(Report | undefined)[] | null> {
  const detectors = await readDetectors(modelsFolder, settings.detector);
  if (!cache || settings.server) return questions.map(() => undefined);
  const checkpoints = await Promise.all(modelsOf(settings).map(({ model }) => findCheckpoint(model)));
  if (!checkpoints.every((checkpoint) => checkpoint !== undefined)) return null;
  const made = { settings, identities: checkpoints.map(identityOf), detectors };
  return Promise.all(questions.map((question) => cacheEntry(cache, keyOf(made, question)).read()));
}

function keyOf(
  {
    settings,
    identities,
    detectors,
  }: { settings: Settings; identities: readonly string[]; detectors: readonly Detector[] },
  { prompt, focus, candidates, answer, expected, open = false, part, orAnyPart, diagnosis, filled }: Question,
): unknown {
  const made = [version, REVISION, identities, digest(detectors), decisiveSettings(settings)];
  return [
    made,
    readRequest(prompt),
    focus,
    candidates,
    answer,
    expected,
    open,
    part,
    part && orAnyPart,
    diagnosis && { ...diagnosis, filled },
  ];
}
