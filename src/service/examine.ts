import type { Case } from "../batch/case";
import { judge, needsSamples, type Detector } from "../detector/detector";
import { isCorrect } from "../method/answers";
import { diagnose, vetDiagnosis, type DiagnosisTask } from "../method/diagnosis/diagnose";
import type { DiagnosisStep } from "../method/diagnosis/findings";
import { sceneOf } from "../method/diagnosis/scene";
import { inspect, type Inspection, type InspectionRequest, type InspectionTask } from "../method/inspect";
import type { LanguageModel } from "../method/language-model";
import { listedOptions } from "../method/options";
import { makePrompt } from "../method/prompt";
import type { Question } from "./api";

export interface Examiner extends Pick<InspectionRequest, "maxTokens" | "screen" | "choose"> {
  readonly model: LanguageModel;
  readonly detectors: readonly Detector[];
}

/** From a question to its whole report. The expected answer makes the label and steers a diagnosis, but no measurement. */
export async function examine(
  { model, detectors, ...settings }: Examiner,
  { prompt: source, focus, candidates, answer, open, expected = [], diagnosis }: Question,
  task?: InspectionTask & DiagnosisTask,
): Promise<Inspection> {
  const prompt = makePrompt(source, focus);
  if (diagnosis) vetDiagnosis(prompt, diagnosis);
  const inspection = await inspect(model, prompt, { candidates, answer, open, ...settings }, task);
  const label = expected.length > 0 && {
    correct: isCorrect(inspection.report.answer, expected, listedOptions(prompt)?.options),
  };
  let { report, measurements } = { ...inspection, report: { ...inspection.report, ...label } };

  const sampled: DiagnosisStep[] = needsSamples(detectors) ? ["uncertainty"] : [];
  if (diagnosis || sampled.length > 0) {
    const request = { ...diagnosis, parts: diagnosis ? diagnosis.parts?.concat(sampled) : sampled };
    const scene = await sceneOf(model, prompt, report, {
      candidates,
      maxTokens: settings.maxTokens,
      seed: diagnosis?.seed,
    });
    const started = performance.now();
    const findings = await diagnose(scene, request, expected, task);
    report = {
      ...report,
      ...findings,
      timing: { ...report.timing, diagnoseMs: Math.round(performance.now() - started) },
    };
    const { uncertainty } = findings;
    if (uncertainty)
      measurements = {
        ...measurements,
        uncertainty: { agreement: uncertainty.agreement, entropy: uncertainty.entropy },
      };
  }
  return { report: { ...report, ...judge(detectors, model.info, measurements) }, measurements };
}

/** `parts` are those of a diagnosis. */
export function questionOf(
  { prompt, messages, focus, candidates, answer, expected, probe }: Case,
  open?: boolean,
  parts: readonly DiagnosisStep[] = [],
): Question {
  return {
    prompt: messages ?? prompt ?? "",
    focus: focus && { start: focus[0], end: focus[1] },
    candidates,
    answer,
    expected,
    open,
    diagnosis: parts.length > 0 ? { parts, probe } : undefined,
  };
}
