import { ModelError, RefusedRequest } from "../base/errors";
import { findRepairs, type Aim } from "../causes/repairs/repair-search";
import { isRight, type InspectedPrompt } from "../method/inspected-prompt";
import { hasInternals } from "../method/measurers/local";
import type { DiagnosisRequest } from "../method/question";
import type { Task } from "../method/scorer";
import { strongestCues } from "../report/effects";
import type { Findings, Repairs } from "../report/findings";
import type { Report } from "../report/schema";
import { DIAGNOSIS_STEPS, type DiagnosisStep } from "../report/vocabulary";
import type { Prompt } from "../request/prompt";
import { measureBinding } from "./binding";
import { confirm } from "./confirmation";
import { measureControls } from "./controls";
import { automaticCues, disjointCues, locateCues } from "./cues";
import { measureInteractions } from "./interactions";
import { parseProbe, PROBE_SAMPLES, runProbe } from "./probe";
import { regimeOf } from "./regime";
import { sampleAnswers, uncertaintyOf } from "./uncertainty";

export interface DiagnosisTask extends Pick<Task, "signal"> {
  readonly onStep?: (step: DiagnosisStep, share: number) => void;
}

/** Binding is slow, and seldom finds even a planted cue. */
const USUAL_STEPS = DIAGNOSIS_STEPS.filter((step) => step !== "binding");

/** Controls must keep their distance from every target, so a short prompt has room for few. */
const CONTROLLED_CUES = 2;

/** Refuses what can be refused without a model. */
export function vetDiagnosis(prompt: Prompt, { cues = [], probe }: DiagnosisRequest): void {
  locateCues(prompt, cues);
  parseProbe(probe);
}

/**
 * The `aim` reaches the regime and the repairs, and nothing that
 * a detector reads. Interactions and their confirmation need a local model.
 */
export async function diagnose(
  inspected: InspectedPrompt,
  request: DiagnosisRequest,
  aim: Aim,
  task: DiagnosisTask = {},
): Promise<Partial<Findings> & Pick<Report, "unfinished">> {
  const found: Found = {};
  try {
    await runSteps(found, inspected, request, aim, task);
    return found;
  } catch (error) {
    // What a server has been paid for is kept, when the budget ends or the server fails.
    if (!inspected.model.info.server || !(error instanceof ModelError || error instanceof RefusedRequest)) throw error;
    return { ...found, unfinished: error.message };
  }
}

type Found = { -readonly [Field in keyof Findings]?: Findings[Field] };

async function runSteps(
  found: Found,
  inspected: InspectedPrompt,
  request: DiagnosisRequest,
  aim: Aim,
  { signal, onStep }: DiagnosisTask,
): Promise<void> {
  const { steps = USUAL_STEPS, cues: named = [] } = request;
  const wants = (...any: DiagnosisStep[]): boolean => any.some((step) => steps.includes(step));
  const during = (step: DiagnosisStep): Task => {
    onStep?.(step, 0);
    return { signal, onProgress: (share) => onStep?.(step, share) };
  };

  if (hasInternals(inspected) && wants("interactions", "confirmation")) {
    const cues =
      named.length > 0 ? disjointCues(inspected, locateCues(inspected.prompt, named)) : automaticCues(inspected);
    found.interactions = await measureInteractions(inspected, cues, during("interactions"));
    const targets = named.length > 0 ? [...cues.keys()] : strongestCues(found.interactions).slice(0, CONTROLLED_CUES);
    found.controls = await measureControls(inspected, new Map(targets.map((cue) => [cue, cues[cue]])), { signal });
    if (wants("confirmation"))
      found.confirmation = await confirm(inspected, found.interactions, during("confirmation"));
  }
  if (wants("binding")) found.binding = await measureBinding(inspected, during("binding"));

  const samples = wants("uncertainty", "regime") ? await sampleAnswers(inspected, during("uncertainty")) : [];
  if (samples.length > 0) found.uncertainty = uncertaintyOf(samples, inspected.answer, inspected);
  if (wants("repairs")) {
    const onFound = (soFar: Repairs): void => void (found.repairs = soFar);
    found.repairs = await findRepairs(inspected, aim, { ...during("repairs"), onFound });
  }
  if (wants("regime")) {
    const expected = aim.wanted;
    const wrongSamples = samples.slice(0, PROBE_SAMPLES).filter((text) => !isRight(inspected, text, expected)).length;
    found.evidence =
      expected.length > 0
        ? { wrongSamples, probe: await runProbe(inspected, expected, request.probe, during("regime")) }
        : null;
    const { parts, part = 0, correct } = inspected.report;
    const isWrong = (parts?.[part].correct ?? correct) === false;
    found.regime = found.evidence && isWrong ? regimeOf(found.evidence, found.repairs) : null;
  }
}
