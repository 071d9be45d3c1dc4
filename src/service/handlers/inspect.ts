import { version } from "../../../package.json";
import { digest } from "../../base/digest";
import { fingerprint } from "../../checkpoints/checkpoint";
import { findCheckpoint } from "../../checkpoints/locate";
import { judgeOf, type Detector } from "../../detector/detector";
import type { DiagnosisTask } from "../../method/diagnose";
import { examine, type Question } from "../../method/examine";
import type { InspectionTask } from "../../method/inspect";
import { readRequest } from "../../method/requests/read";
import type { Report } from "../../report/schema";
import type { CacheSettings, InspectRequest, Job, Settings } from "../api";
import { bestChatModel } from "../models/listing";
import type { ModelSlot } from "../models/model-slot";
import { Pace } from "./pace";
import { cacheEntry } from "./report-cache";

export async function inspectOne(
  slot: ModelSlot,
  detectors: readonly Detector[],
  { settings, question, cache, live }: InspectRequest,
  job: Job,
): Promise<Report> {
  const entry = cache && (await entriesFor(settings, detectors, cache))?.(question);
  const known = await entry?.read();
  if (known) return known;

  const { maxTokens, match, screen = "auto" } = settings;
  const chatModel = (): Promise<string> => bestChatModel(slot.bytesHeld);
  const report = await slot.use(settings, job, async (model, loadMs) => {
    job.onProgress?.({ phase: "answering" });
    const { report } = await examine(
      { model, judge: judgeOf(detectors), maxTokens, match, screen, chatModel },
      question,
      following(job, live),
    );
    return { ...report, timing: { ...report.timing, loadMs } };
  });
  await entry?.write(report);
  return report;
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
    onStep: (part, share) => onProgress?.({ phase: "diagnosing", part, share }),
    onSketch: live ? (sketch): void => onProgress?.({ phase: "measuring", ...last, sketch }) : undefined,
  };
}

/** The cache's entries for this very model and these settings, found without loading it. None where it is not on disk. */
export async function entriesFor(
  { model, precision = "auto", screen = "auto", maxTokens, match = "auto" }: Settings,
  detectors: readonly Detector[],
  cache: CacheSettings,
): Promise<((question: Question) => ReturnType<typeof cacheEntry>) | undefined> {
  const checkpoint = await findCheckpoint(model);
  if (!checkpoint) return undefined;
  const setup = [
    version,
    model,
    fingerprint(checkpoint),
    digest([checkpoint.config, checkpoint.tokenizerConfig, detectors]),
    precision,
    screen,
    maxTokens,
    match,
  ];
  return ({ prompt, focus, candidates, answer, expected, open = false, part, orAnyPart, diagnosis }) =>
    cacheEntry(cache, [
      setup,
      readRequest(prompt),
      focus,
      candidates,
      answer,
      expected,
      open,
      part,
      part && orAnyPart,
      diagnosis,
    ]);
}
