import { InputError } from "../../base/errors";
import type { Batch } from "../../batch/cases/batch";
import { writeAblation } from "../../batch/runs/ablation-file";
import type { Manifest } from "../../batch/runs/manifest";
import { keepingReplies } from "../../batch/runs/trials-file";
import { ablate, listInstructions } from "../../batch/templates/ablate";
import { improve, mostTrials, splitCases } from "../../batch/templates/improve";
import { writeImprovements } from "../../batch/templates/improvements-file";
import { templateCases } from "../../batch/templates/labelled";
import { replierOf, type Borrow } from "../../causes/replier";
import type { Task } from "../../method/scorer";
import type { EvaluateRequest, Job } from "../api";

/** Refuses, before the model loads, what would only fail after the batch. */
export async function vetTemplateWork(request: EvaluateRequest, batch: Batch): Promise<void> {
  if (!request.ablate && !request.improve) return;
  const hasTemplate = request.template ?? request.files.every((file) => /\.ya?ml$/i.test(file));
  if (!hasTemplate) throw new InputError("--ablate and --improve work on a template. Name one with --prompt.");
  if (request.settings.think) throw new InputError("--ablate and --improve run with thinking off. Leave out --think.");
  if (request.improve && (request.shard?.count ?? 1) > 1)
    throw new InputError("--improve needs all cases in one run. Leave out --shard.");
  if ((await templateCases(batch).next()).done)
    throw new InputError(
      "A template is judged by goals, and no case has one. Add a column named expected, avoid or assert.",
    );
  if (request.ablate) await listInstructions(batch);
  if (request.improve) await splitCases(batch);
}

/** For the estimate: about the most replies and leads that work on a template asks for, per case. */
export async function trialsPerCase(
  { ablate, improve, settings }: EvaluateRequest,
  batch: Batch,
): Promise<{ replies: number; leads: number }> {
  const passes = ablate && settings.server ? (await listInstructions(batch)).size + 1 : 0;
  const trials = improve && settings.server ? await mostTrials(batch) : 0;
  return { replies: passes + Math.ceil(trials / batch.rows), leads: passes };
}

interface FinishedBatch {
  readonly batch: Batch;
  readonly whole: { readonly digest: string };
  /** The indices of the cases that have an error row. They cannot judge an edit. */
  readonly failed: ReadonlySet<number>;
  readonly manifest: Manifest;
  readonly borrow: Borrow;
}

export async function workOnTemplate(
  request: EvaluateRequest,
  { batch: all, whole, failed, manifest, borrow }: FinishedBatch,
  { signal, onProgress }: Job,
): Promise<void> {
  if (!request.ablate && !request.improve) return;
  const { out } = request;
  const batch: Batch = {
    rows: all.rows,
    async *entries() {
      for await (const entry of all.entries()) if (!failed.has(entry.index)) yield entry;
    },
  };
  const { settings, shard } = manifest;
  if (failed.size > 0 && (await templateCases(batch).next()).done) return;
  const bench = { settings, model: await keepingReplies(replierOf(borrow, { signal }), out) };
  const during = (phase: "ablating" | "improving"): Task => ({ onProgress: (share) => onProgress?.({ phase, share }) });
  if (request.ablate)
    await writeAblation(out, {
      batch: whole.digest,
      ...(await ablate(batch, { ...bench, shard, borrow }, during("ablating"))),
    });
  if (request.improve) await writeImprovements(out, await improve(batch, bench, during("improving")));
}
