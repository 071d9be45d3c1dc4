import { goalOf, hasGoal } from "../../answers/goals/goal";
import { ModelError, unlessInput } from "../../base/errors";
import { questionOf } from "../../batch/cases/case";
import { askingOf, type Manifest } from "../../batch/runs/manifest";
import type { Examine } from "../../batch/runs/run";
import { ask } from "../../causes/ask";
import { replierOf, type Borrow } from "../../causes/replier";
import type { Detector } from "../../detector/detector";
import { judgeOf } from "../../detector/judge";
import { isMet } from "../../report/replies";
import type { Job, Settings } from "../api";
import { examine } from "../examine";
import { checkersFor } from "../models/checkers";
import { bestChatModel } from "../models/listing";
import type { Context } from "./context";

interface Run {
  readonly settings: Settings;
  readonly manifest: Manifest;
  readonly detectors: readonly Detector[];
  readonly borrow: Borrow;
}

/** What a batch does with one case: it asks, inspects, or asks and then inspects a failure. */
export function examinerOf({ settings, manifest, detectors, borrow }: Run, job: Job, { slots }: Context): Examine {
  const { open, diagnose, screen, spanRule, neutralize, think, inspects, samples, evidence } = manifest.settings;
  const task = { signal: job.signal };
  const model = replierOf(borrow, task);
  let named: Promise<string> | undefined;
  const shared = {
    judge: judgeOf(detectors),
    screen,
    spans: spanRule ?? undefined,
    neutralize: neutralize ?? undefined,
    think,
    chatModel: (): Promise<string> => (named ??= bestChatModel(slots.debugged.bytesHeld)),
    checkers: evidence === undefined ? undefined : checkersFor(settings, slots, job),
  };
  return async (testCase) => {
    const asking = askingOf(testCase, manifest.settings);
    const isAsked = inspects !== undefined || (samples !== undefined && hasGoal(goalOf(testCase)));
    const replies = isAsked ? await ask(model, asking) : undefined;
    const hasFailed = testCase.correct === undefined ? replies && isMet(replies) === false : !testCase.correct;
    if (inspects === "none" || (inspects === "failures" && !hasFailed)) return { replies };

    const question = { ...questionOf(testCase, open, diagnose), ...asking.goal, part: asking.part, orAnyPart: true };
    const inspecting = borrow((own) => examine({ ...shared, maxTokens: asking.maxTokens, model: own }, question, task));
    // Replies are a result even if they cannot be inspected, as when they are empty.
    const inspection = await (replies ? inspecting.catch(unlessInput) : inspecting);
    // Half a diagnosis is not stored, so that resuming finishes it.
    if (inspection?.report.unfinished) throw new ModelError(inspection.report.unfinished);
    return { ...inspection, replies };
  };
}
