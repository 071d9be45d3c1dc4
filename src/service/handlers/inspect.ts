import { version } from "../../../package.json";
import { goalOf } from "../../answers/goals/goal";
import { digest } from "../../base/digest";
import { ModelError } from "../../base/errors";
import { excerpt } from "../../base/figures";
import type { Checkpoint } from "../../checkpoints/checkpoint";
import { findCheckpoint } from "../../checkpoints/locate";
import type { Detector } from "../../detector/detector";
import { judgeOf } from "../../detector/judge";
import type { DiagnosisTask } from "../../diagnosis/diagnose";
import type { InspectionTask } from "../../method/first-stage";
import type { Question } from "../../method/question";
import type { Scorer } from "../../method/scorer";
import { parseReport, type Report } from "../../report/schema";
import { readRequest } from "../../request/read";
import { valuesIn } from "../../request/segments";
import { decisiveSettings, modelsOf, type InspectRequest, type Job, type Service, type Settings } from "../api";
import { examine } from "../examine";
import { checkerIdentities, checkersFor } from "../models/checkers";
import { readDetectors } from "../models/detectors";
import { openServed, planned, type Lender, type Plan } from "../models/lender";
import { bestChatModel } from "../models/listing";
import { identityOf, requireCheckpoint } from "../models/model-slot";
import type { Context } from "./context";
import { Pace } from "./pace";
import { readCached, throughCache } from "./report-cache";

/** Raised when the same question would get another report, so that no report of an earlier build is taken for its own. */
const REVISION = 7;

export async function inspect(request: InspectRequest, job: Job, context: Context): Promise<Report> {
  // Whoever keeps reports comes back to the same prompt, as to choose another part of its answer.
  const sharesReplies = request.cache !== undefined;
  const plan = { prompts: [{ ...planned(request.question, request.settings), isInspected: true }], sharesReplies };
  return (await openInspector(request, plan, job, context)).inspect(request.question);
}

export interface Inspector {
  readonly borrow: Lender;
  inspect(question: Question): Promise<Report>;
  /** Keeps the result of other `work` on a question in the cache, where reports are kept too. */
  kept<T extends object>(question: Question, variant: unknown, work: () => Promise<T>): Promise<T>;
}

/** Opens the model for the planned prompts. A local model is loaded only when the cache lacks a report. */
export async function openInspector(
  { settings, cache, live }: Omit<InspectRequest, "question">,
  plan: Plan,
  job: Job,
  { slots, modelsFolder }: Context,
): Promise<Inspector> {
  const detectors = await readDetectors(modelsFolder, settings.detector);
  const identities = await identitiesOf(
    await Promise.all(modelsOf(settings).map(({ model }) => requireCheckpoint(model))),
    settings,
  );
  const { maxTokens, spans, neutralize, think, match, screen = "auto" } = settings;
  const chatModel = (): Promise<string> => bestChatModel(slots.debugged.bytesHeld);
  const checkers = checkersFor(settings, slots, job);
  const judge = judgeOf(detectors);
  const examiner = { judge, maxTokens, screen, spans, neutralize, think, match, chatModel, checkers };
  async function run(model: Scorer, question: Question): Promise<Report> {
    job.onProgress?.({ phase: "answering" });
    const task = following(job, live);
    let answer: string | undefined;
    const onOutput = (output: string): void => task.onOutput?.((answer = output));
    try {
      return (await examine({ ...examiner, model }, question, { ...task, onOutput })).report;
    } catch (error) {
      if (!(error instanceof ModelError) || !settings.server || answer === undefined) throw error;
      throw new ModelError(
        `${error.message} All that was found so far is the model's answer: "${excerpt(answer, 200)}".`,
      );
    }
  }

  if (settings.server) {
    // A server can change its model and keep the name, so its reports are not kept.
    const model = await openServed(settings, job, plan);
    let before = { requests: 0, tokens: 0, cachedTokens: 0 };
    return {
      borrow: (work) => work(model, 0),
      kept: (_question, _variant, work) => work(),
      async inspect(question) {
        const report = await run(model, question);
        const now = model.info.server?.spent ?? before;
        const [requests, tokens, cachedTokens] = (["requests", "tokens", "cachedTokens"] as const).map(
          (what) => now[what] - before[what],
        );
        before = now;
        return { ...report, server: report.server && { ...report.server, requests, tokens, cachedTokens } };
      },
    };
  }
  const borrow: Lender = (work) => slots.debugged.use({ ...settings, identity: identities[0] }, job, work);
  const keyFor = (question: Question): unknown => keyOf({ settings, identities, detectors }, question);
  return {
    borrow,
    kept: (question, variant, work) => throughCache(cache, [keyFor(question), variant], JSON.parse, work),
    inspect: (question) =>
      throughCache(cache, keyFor(question), parseReport, () =>
        borrow(async (model, loadMs) => {
          const made = await run(model, question);
          return { ...made, timing: { ...made.timing, loadMs } };
        }),
      ),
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
  const made = { settings, identities: await identitiesOf(checkpoints, settings), detectors };
  return Promise.all(questions.map((question) => readCached(cache, keyOf(made, question), parseReport)));
}

async function identitiesOf(named: readonly Checkpoint[], settings: Settings): Promise<string[]> {
  return [...named.map(identityOf), ...(await checkerIdentities(settings))];
}

function keyOf(
  {
    settings,
    identities,
    detectors,
  }: { settings: Settings; identities: readonly string[]; detectors: readonly Detector[] },
  { prompt, focus, candidates, answer, open = false, part, orAnyPart, diagnosis, segments, ...goal }: Question,
): unknown {
  const made = [version, REVISION, identities, digest(detectors), decisiveSettings(settings)];
  return [
    made,
    readRequest(prompt),
    focus,
    candidates,
    answer,
    goalOf(goal),
    open,
    part,
    part && orAnyPart,
    diagnosis,
    valuesIn(segments),
  ];
}
