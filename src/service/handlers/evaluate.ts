import { createHash } from "node:crypto";
import { basename, join } from "node:path";
import { digest } from "../../base/digest";
import { InputError, isCancellation } from "../../base/errors";
import { surveyBatch, type Batch } from "../../batch/cases/batch";
import { entryDigest, questionOf, type Entry } from "../../batch/cases/case";
import { shortfall } from "../../batch/results/gate";
import { writeSummary } from "../../batch/results/summary";
import { Carried } from "../../batch/runs/carried";
import { ASKED_AGAIN, changedVerdicts, requireUnchangedModel, type StoredRun } from "../../batch/runs/drift";
import { resumedLine, withResults } from "../../batch/runs/earlier";
import { manifestOf, readManifest, REPLIES, WHOLE, type Manifest } from "../../batch/runs/manifest";
import { Run } from "../../batch/runs/run";
import { ChangedModel, OtherRun, seriesOf } from "../../batch/runs/series";
import { readSummary, type Summary } from "../../batch/runs/summary";
import { replierOf } from "../../causes/replier";
import { fingerprint } from "../../checkpoints/checkpoint";
import type { Detector } from "../../detector/detector";
import { defaultLimit, SIDE_BY_SIDE, type ModelInfo } from "../../method/scorer";
import { PartSearch } from "../../method/warnings";
import { DIAGNOSIS_STEPS } from "../../report/vocabulary";
import type { Planned } from "../../served/cost";
import { checkersOf, ENTAILER, type EvaluateRequest, type Evaluation, type Job, type Settings } from "../api";
import { readDetectors } from "../models/detectors";
import { lenderFor, noteSpending, planned } from "../models/lender";
import { requireCheckpoint } from "../models/model-slot";
import { examinerOf } from "./cases";
import type { Context } from "./context";
import { trialsPerCase, vetTemplateWork, workOnTemplate } from "./template";

export async function evaluate(request: EvaluateRequest, job: Job, context: Context): Promise<Evaluation> {
  if (!request.continues) return evaluateInto(request, job, context);
  const { before, last, next } = seriesOf(request.out);
  try {
    return await evaluateInto({ ...request, out: last }, job, context, before);
  } catch (error) {
    if (!(error instanceof OtherRun)) throw error;
    return evaluateInto({ ...request, out: next }, job, context, error instanceof ChangedModel ? undefined : last);
  }
}

/** The model is borrowed per case, so an inspection never waits for the whole batch. */
async function evaluateInto(request: EvaluateRequest, job: Job, context: Context, from?: string): Promise<Evaluation> {
  const { settings, out, minAccuracy, since } = request;
  const detectors = await readDetectors(context.modelsFolder, settings.detector);
  const batch = await surveyBatch(request.files, { ...request, match: settings.match }, request.limit);
  await vetTemplateWork(request, batch);
  const compare = since === undefined ? undefined : await (await import("./since")).prepareSince(request, since, batch);
  const begun = await readManifest(out).catch(() => undefined);
  const { inspects, samples } = workOf(request, begun);
  const plan = { prompts: promptsLeft(request, batch, { inspects, samples }), cacheFolder: join(out, REPLIES) };
  const borrow = await lenderFor(settings, context.slots.debugged, job, plan);
  const afresh = replierOf(borrow, { signal: job.signal, fresh: true });
  const manifest = await manifestFor(request, await borrow(({ info }) => Promise.resolve(info)), detectors, begun);
  const isFinished = begun && (await readSummary(out))?.batch;
  const carried = from && !isFinished ? await Carried.from(from, manifest) : undefined;
  const stored = { folder: out, batch, manifest, carried };
  const isServed = Boolean(settings.server);

  const examineCase = examinerOf({ settings, manifest, detectors, borrow }, job, context);
  const run = await Run.open(out, manifest, examineCase, { retriesFailures: isServed, carried });
  try {
    run.requireNoMoreThan(casesIn(batch, manifest));
    const check = isServed && (run.resumed > 0 || carried) ? await requireUnchangedModel(afresh, stored) : undefined;
    let earlier: string | undefined;
    if (run.resumed > 0) {
      earlier = [await resumedLine(out, run.resumed), check ?? []].flat().join(" ");
      job.onProgress?.({ phase: "note", text: earlier });
    }
    const { whole, failed, kept } = await runCases(run, stored, job);
    if (carried && kept > run.resumed)
      earlier = `${kept} of the cases are unchanged, and have their results from ${basename(carried.folder)}.`;
    await workOnTemplate(request, { batch, whole, failed, manifest, borrow }, job);
    const summary = await writeSummary(out, whole, await compare?.({ manifest, borrow }, job));
    // A gate never passes on a server's old answers alone.
    const isUnproved = minAccuracy !== undefined && isServed && begun && !shortfall(summary, minAccuracy);
    const again = isUnproved ? await changedVerdicts(afresh, stored) : undefined;
    noteSpending(job);
    return {
      folder: out,
      summary,
      earlier,
      shortfall: minAccuracy === undefined ? undefined : shortfall(summary, minAccuracy, again),
    };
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

/** `failed` holds the indices of the cases that have an error row, and `kept` counts those that did not run again. */
async function runCases(
  run: Run,
  { folder, batch, manifest }: StoredRun,
  { signal, onProgress }: Job,
): Promise<{ whole: NonNullable<Summary["batch"]>; failed: Set<number>; kept: number }> {
  const [{ shard }, total] = [manifest, casesIn(batch, manifest)];
  const [hash, failed, part] = [createHash("sha256"), new Set<number>(), new PartSearch(manifest.settings.part)];
  const counts = { done: 0, fresh: 0, freshMs: 0, kept: 0 };
  onProgress?.({ phase: "evaluating", folder, done: 0, failed: 0, total });
  /** Cases that are first only answered are begun several at a time. */
  async function* ownEntries(): AsyncGenerator<Entry> {
    const next: Entry[] = [];
    const begin = (): Entry[] => (manifest.settings.inspects && run.begin(next), next.splice(0));
    for await (const entry of batch.entries()) {
      hash.update(entryDigest(entry));
      if (entry.index % shard.count === shard.index - 1 && next.push(entry) === SIDE_BY_SIDE) yield* begin();
    }
    yield* begin();
  }
  for await (const entry of ownEntries()) {
    signal?.throwIfAborted();
    const started = performance.now();
    const { result, resumed } = await run.add(entry);
    counts.done++;
    if (resumed) counts.kept++;
    if ("error" in result) failed.add(entry.index);
    else {
      if (result.report) part.add(result.report);
      if (!resumed) [counts.fresh, counts.freshMs] = [counts.fresh + 1, counts.freshMs + performance.now() - started];
    }
    const secondsPerCase = counts.fresh > 0 ? counts.freshMs / counts.fresh / 1000 : undefined;
    onProgress?.({ phase: "evaluating", folder, done: counts.done, failed: failed.size, total, secondsPerCase });
  }
  if (part.problem) throw new InputError(`${part.problem} Correct --part, and choose a new folder.`);
  return { whole: { rows: batch.rows, digest: hash.digest("hex").slice(0, 12) }, failed, kept: counts.kept };
}

/** A comparison with a revision adds about this many runs, replies to confirm each case, and replies to prove the edits. */
const SINCE = { runs: 3, perCase: 2, proof: 40 };

/** For the estimate: the cases that have no result yet, and the stored ones that will be asked again. */
async function* promptsLeft(
  request: EvaluateRequest,
  batch: Batch,
  { inspects, samples }: Work,
): AsyncGenerator<Planned> {
  const { out, shard = WHOLE, minAccuracy, settings, diagnose } = request;
  const onTemplate = await trialsPerCase(request, batch);
  let stored = 0;
  for await (const { testCase, result } of withResults(out, batch, shard)) {
    const prompt = planned({ ...questionOf(testCase, false, diagnose), part: request.part }, settings);
    const answered = { ...prompt, replies: testCase.answer === undefined ? (samples ?? 1) : 0 };
    yield { ...prompt, ...onTemplate };
    if (request.since !== undefined)
      yield { ...prompt, replies: SINCE.runs * (samples ?? 1) + SINCE.perCase + Math.ceil(SINCE.proof / batch.rows) };
    if (!result || "error" in result) {
      if (inspects ?? samples) yield answered;
      if (inspects !== "none") yield { ...prompt, isInspected: inspects ? "if it fails" : true };
    } else {
      if (stored++ < ASKED_AGAIN) yield answered;
      if (minAccuracy !== undefined) yield answered;
    }
  }
}

type Work = Pick<Manifest["settings"], "inspects" | "samples">;

/** A gate inspects only the cases that fail, and a comparison none. A diagnosis needs the right ones too, and a folder goes on as it began. */
function workOf({ answersOnly, minAccuracy, diagnose = [], samples, since }: EvaluateRequest, begun?: Manifest): Work {
  if (answersOnly && diagnose.length > 0)
    throw new InputError("A diagnosis needs each case inspected. Leave out --answers-only or --diagnose.");
  const isGate = begun ? begun.settings.inspects === "failures" : minAccuracy !== undefined && diagnose.length === 0;
  const onlyCompares = begun ? begun.settings.inspects === "none" : diagnose.length === 0;
  return {
    inspects: answersOnly || (since !== undefined && onlyCompares) ? "none" : isGate ? "failures" : undefined,
    samples: samples ?? begun?.settings.samples,
  };
}

/** What the user has not set is as the folder began, so that the same command resumes when a default has changed. */
async function manifestFor(
  request: EvaluateRequest,
  model: ModelInfo,
  detectors: readonly Detector[],
  earlier?: Manifest,
): Promise<Manifest> {
  const begun = earlier?.settings;
  const { screen = "auto", spans, neutralize, maxTokens, match, think } = request.settings;
  const settings: Manifest["settings"] = {
    open: request.open ?? false,
    screen: screen === "auto" && begun?.screen === "exact" ? "exact" : screen,
    maxTokens: maxTokens ?? begun?.maxTokens ?? defaultLimit(model),
    casesSetLimits: begun?.casesSetLimits ?? maxTokens === undefined,
    match: match ?? begun?.match ?? "auto",
    spanRule: spans ?? begun?.spanRule ?? null,
    neutralize: model.server && neutralize !== "mean" ? null : (neutralize ?? begun?.neutralize ?? null),
    part: request.part ?? begun?.part ?? null,
    diagnose: DIAGNOSIS_STEPS.filter((step) => request.diagnose?.includes(step)),
    spans: "strongest",
    evidence: await evidenceOf(request.settings, begun),
    think: think || undefined,
    ...workOf(request, earlier),
    detectors: digest(detectors),
  };
  return manifestOf(model, settings, request.shard);
}

async function evidenceOf(settings: Settings, begun?: Manifest["settings"]): Promise<string | undefined> {
  const { evidence } = settings;
  if (checkersOf(settings).length === 0 || (evidence === undefined && begun && !begun.evidence)) return undefined;
  return evidence === undefined ? ENTAILER : fingerprint(await requireCheckpoint(evidence));
}
