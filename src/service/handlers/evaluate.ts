import { createHash } from "node:crypto";
import { join } from "node:path";
import { digest } from "../../base/digest";
import { InputError, isCancellation, ModelError } from "../../base/errors";
import { surveyBatch, type Batch } from "../../batch/cases/batch";
import { entryDigest, questionOf } from "../../batch/cases/case";
import { shortfall } from "../../batch/results/gate";
import { writeSummary } from "../../batch/results/summary";
import { ASKED_AGAIN, changeInRightAnswers, requireUnchangedModel } from "../../batch/runs/drift";
import { resumedLine, withResults } from "../../batch/runs/earlier";
import { answerRequestOf, manifestOf, readManifest, REPLIES, WHOLE, type Manifest } from "../../batch/runs/manifest";
import { Run, type Examine } from "../../batch/runs/run";
import type { Summary } from "../../batch/runs/summary";
import { fingerprint } from "../../checkpoints/checkpoint";
import type { Detector } from "../../detector/detector";
import { judgeOf } from "../../detector/judge";
import { examine } from "../examine";
import { defaultLimit, type ModelInfo } from "../../method/scorer";
import { PartSearch } from "../../method/warnings";
import { DIAGNOSIS_STEPS } from "../../report/vocabulary";
import type { Planned } from "../../served/model";
import { checkerOf, type EvaluateRequest, type Evaluation, type Job } from "../api";
import { readDetectors } from "../models/detectors";
import { lenderFor, planned, type Lender } from "../models/lender";
import { bestChatModel } from "../models/listing";
import { requireCheckpoint } from "../models/model-slot";
import type { Context } from "./context";
import { vetTemplateWork, workOnTemplate } from "./template";

/** Runs a batch into its folder. The model is borrowed per case, so an inspection never waits for the whole batch. */
export async function evaluate(request: EvaluateRequest, job: Job, context: Context): Promise<Evaluation> {
  const { settings, out, minAccuracy } = request;
  const task = { signal: job.signal };
  const detectors = await readDetectors(context.modelsFolder, settings.detector);
  const batch = await surveyBatch(request.files, request, request.limit);
  await vetTemplateWork(request, batch);
  const sendsMore = Boolean(request.diagnose?.length) || request.ablate || request.improve;
  const plan = { prompts: promptsLeft(request, batch), sendsMore, cacheFolder: join(out, REPLIES) };
  const borrow = await lenderFor(settings, context.slots.debugged, job, plan);
  const begun = await readManifest(out).catch(() => undefined);
  const manifest = await manifestFor(request, await borrow(({ info }) => Promise.resolve(info)), detectors, begun);
  const stored = { folder: out, batch, manifest };
  const isServed = Boolean(settings.server);

  const examineCase = examinerOf(request, { manifest, detectors, borrow }, job, context);
  const run = await Run.open(out, manifest, examineCase, { retriesFailures: isServed });
  try {
    run.requireNoMoreThan(casesIn(batch, manifest));
    let earlier: string | undefined;
    if (run.resumed > 0) {
      const check = isServed ? await borrow((model) => requireUnchangedModel(model, stored, task)) : undefined;
      earlier = [await resumedLine(out, run.resumed), check ?? []].flat().join(" ");
      job.onProgress?.({ phase: "note", text: earlier });
    }
    const { whole, failed } = await runCases(run, batch, manifest, job);
    await workOnTemplate(request, { batch, whole, failed, manifest, borrow }, job);
    const summary = await writeSummary(out, whole);
    if (minAccuracy === undefined) return { summary, earlier };
    // A gate never passes on a server's old answers alone.
    const isUnproved = isServed && begun && !shortfall(summary, minAccuracy);
    const change = isUnproved ? await borrow((model) => changeInRightAnswers(model, stored, task)) : 0;
    return { summary, earlier, shortfall: shortfall(summary, minAccuracy, change) };
  } catch (error) {
    if (isCancellation(error)) await writeSummary(out, null);
    throw error;
  } finally {
    await run.close();
  }
}

function casesIn(batch: Batch, { shard }: Manifest): number {
  return Math.max(0, Math.ceil((batch.rows - shard.index + 1) / shard.count));
}

/** `failed` holds the indices of the cases that have an error row. */
async function runCases(
  run: Run,
  batch: Batch,
  manifest: Manifest,
  { signal, onProgress }: Job,
): Promise<{ whole: NonNullable<Summary["batch"]>; failed: Set<number> }> {
  const [{ shard }, total] = [manifest, casesIn(batch, manifest)];
  const [hash, failed, part] = [createHash("sha256"), new Set<number>(), new PartSearch(manifest.settings.part)];
  const counts = { done: 0, fresh: 0, freshMs: 0 };
  onProgress?.({ phase: "evaluating", done: 0, failed: 0, total });
  for await (const entry of batch.entries()) {
    signal?.throwIfAborted();
    hash.update(entryDigest(entry));
    if (entry.index % shard.count !== shard.index - 1) continue;
    const started = performance.now();
    const { result, resumed } = await run.add(entry);
    counts.done++;
    if ("error" in result) failed.add(entry.index);
    else {
      part.add(result.report);
      if (!resumed) [counts.fresh, counts.freshMs] = [counts.fresh + 1, counts.freshMs + performance.now() - started];
    }
    const secondsPerCase = counts.fresh > 0 ? counts.freshMs / counts.fresh / 1000 : undefined;
    onProgress?.({ phase: "evaluating", done: counts.done, failed: failed.size, total, secondsPerCase });
  }
  if (part.problem) throw new InputError(`${part.problem} Correct --part, and choose a new folder.`);
  return { whole: { rows: batch.rows, digest: hash.digest("hex").slice(0, 12) }, failed };
}

function examinerOf(
  { settings }: EvaluateRequest,
  { manifest, detectors, borrow }: { manifest: Manifest; detectors: readonly Detector[]; borrow: Lender },
  job: Job,
  { slots }: Context,
): Examine {
  const { open, diagnose, screen, spanRule, think } = manifest.settings;
  let named: Promise<string> | undefined;
  const shared = {
    judge: judgeOf(detectors),
    screen,
    spans: spanRule ?? undefined,
    think,
    chatModel: (): Promise<string> => (named ??= bestChatModel(slots.debugged.bytesHeld)),
    withEntailer: slots.entailerFor(settings, job),
  };
  return async (testCase) => {
    const { maxTokens, match, part, orAnyPart } = answerRequestOf(testCase, manifest.settings);
    const question = { ...questionOf(testCase, open, diagnose), part, orAnyPart };
    const inspection = await borrow((model) =>
      examine({ ...shared, maxTokens, match, model }, question, { signal: job.signal }),
    );
    // Half a diagnosis is not stored, so that resuming finishes it.
    if (inspection.report.unfinished) throw new ModelError(inspection.report.unfinished);
    return inspection;
  };
}

/** For the estimate: the cases that have no result yet, and the stored ones that will be asked again. */
async function* promptsLeft(
  { out, shard = WHOLE, minAccuracy }: EvaluateRequest,
  batch: Batch,
): AsyncGenerator<Planned> {
  let stored = 0;
  for await (const { testCase, result } of withResults(out, batch, shard)) {
    const prompt = planned(questionOf(testCase).prompt);
    if (!result || "error" in result) yield prompt;
    else {
      if (stored++ < ASKED_AGAIN) yield { ...prompt, isAnswerOnly: true };
      if (minAccuracy !== undefined) yield { ...prompt, isAnswerOnly: true };
    }
  }
}

/** What the user has not set is as the folder began, so that the same command resumes when a default has changed. */
async function manifestFor(
  request: EvaluateRequest,
  model: ModelInfo,
  detectors: readonly Detector[],
  { settings: begun }: Partial<Manifest> = {},
): Promise<Manifest> {
  const { screen = "auto", spans, maxTokens, match, think } = request.settings;
  const checker = checkerOf(request.settings);
  const settings: Manifest["settings"] = {
    open: request.open ?? false,
    screen: screen === "auto" && begun?.screen === "exact" ? "exact" : screen,
    maxTokens: maxTokens ?? begun?.maxTokens ?? defaultLimit(model),
    casesSetLimits: begun?.casesSetLimits ?? maxTokens === undefined,
    match: match ?? begun?.match ?? "auto",
    spanRule: spans ?? begun?.spanRule ?? null,
    part: request.part ?? begun?.part ?? null,
    diagnose: DIAGNOSIS_STEPS.filter((step) => request.diagnose?.includes(step)),
    spans: "strongest",
    evidence: checker && fingerprint(await requireCheckpoint(checker.model)),
    think: think || undefined,
    detectors: digest(detectors),
  };
  return manifestOf(model, settings, request.shard);
}
