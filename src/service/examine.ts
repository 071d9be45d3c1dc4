import type { Case } from "../batch/case";
import { judge, type Detector } from "../detector/detector";
import { isCorrect } from "../method/answers";
import { inspect, type Inspection, type InspectionRequest, type InspectionTask } from "../method/inspect";
import type { LanguageModel } from "../method/language-model";
import { listedOptions } from "../method/options";
import { makePrompt } from "../method/prompt";
import type { Question } from "./api";

export interface Examiner extends Pick<InspectionRequest, "maxTokens" | "screen" | "choose"> {
  readonly model: LanguageModel;
  readonly detectors: readonly Detector[];
}

/** From a question to its whole report. The label is added last, when every feature and the verdict are fixed. */
export async function examine(
  { model, detectors, ...settings }: Examiner,
  { prompt: source, focus, candidates, answer, open, expected = [] }: Question,
  task?: InspectionTask,
): Promise<Inspection> {
  const prompt = makePrompt(source, focus);
  const { report, measurements } = await inspect(model, prompt, { candidates, answer, open, ...settings }, task);
  const verdict = judge(detectors, model.info, measurements);
  const label = expected.length > 0 && { correct: isCorrect(report.answer, expected, listedOptions(prompt)?.options) };
  return { report: { ...report, ...verdict, ...label }, measurements };
}

export function questionOf({ prompt, messages, focus, candidates, answer, expected }: Case, open?: boolean): Question {
  return {
    prompt: messages ?? prompt ?? "",
    focus: focus && { start: focus[0], end: focus[1] },
    candidates,
    answer,
    expected,
    open,
  };
}
