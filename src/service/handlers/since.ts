import { join } from "node:path";
import { InputError } from "../../base/errors";
import type { Batch } from "../../batch/cases/batch";
import { RUN_FILES, type Manifest } from "../../batch/runs/manifest";
import { readResults } from "../../batch/runs/result";
import type { Summary } from "../../batch/runs/summary";
import { keepingReplies } from "../../batch/runs/trials-file";
import { blameEdits, versionsSince } from "../../batch/since/since";
import { templateCases } from "../../batch/templates/labelled";
import { replierOf, type Borrow } from "../../causes/replier";
import type { Replier } from "../../causes/trial";
import type { EvaluateRequest, Job } from "../api";

type Compare = (run: { manifest: Manifest; borrow: Borrow }, job: Job) => Promise<Pick<Summary, "since" | "edits">>;

/** Refuses at once what cannot be compared. The comparison itself follows the batch. */
export async function prepareSince(request: EvaluateRequest, revision: string, batch: Batch): Promise<Compare> {
  const { template, files, shard, settings, out } = request;
  if (!template && !(files.length === 1 && /\.ya?ml$/i.test(files[0])))
    throw new InputError("--since compares two versions of one prompt. Name it with --prompt.");
  if ((shard?.count ?? 1) > 1) throw new InputError("--since needs all cases in one run. Leave out --shard.");
  const first = await templateCases(batch).next();
  if (first.done)
    throw new InputError("--since judges by goals, and no case has one. Add a column named expected, avoid or assert.");
  if (first.value.case.answer !== undefined)
    throw new InputError(
      "--since compares the model's own answers, and these cases hold recorded ones. Leave that column out.",
    );
  const versions = await versionsSince(revision, batch);

  return async ({ manifest, borrow }, { signal, onProgress }) => {
    const verdicts = new Map<number, boolean[]>();
    for await (const { result } of readResults(join(out, RUN_FILES.results)))
      if (!("error" in result))
        verdicts.set(result.index, result.replies?.replies.map(({ met }) => met === true) ?? [result.correct === true]);
    const [usual, afresh] = [false, true].map((fresh) => replierOf(borrow, { signal, fresh }));
    // A server's greedy replies vary too, so one with a number below zero is asked for again.
    const asking: Replier = {
      reply: (one) => ((one.sample ?? 0) < 0 ? afresh.reply({ ...one, sample: undefined }) : usual.reply(one)),
    };
    const isNoisy = Boolean(settings.server ?? manifest.settings.samples);
    const bench = { model: await keepingReplies(asking, out), settings: manifest.settings, isNoisy, verdicts };
    const task = { signal, onProgress: (share: number): void => onProgress?.({ phase: "blaming", share }) };
    return blameEdits({ revision, versions }, batch, bench, task);
  };
}
