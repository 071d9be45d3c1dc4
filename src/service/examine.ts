import type { Case } from "../batch/case";
import { judge, needsSamples, type Detector } from "../detector/detector";
import { InputError, isInputError, messageOf } from "../errors";
import { diagnose, vetDiagnosis, type DiagnosisTask } from "../method/diagnosis/diagnose";
import type { DiagnosisStep } from "../method/diagnosis/findings";
import { sceneOf } from "../method/diagnosis/scene";
import { expectedTexts } from "../method/grading/expected";
import { patternOf, type Match } from "../method/grading/grade";
import { inspect, type Inspection, type InspectionRequest, type InspectionTask } from "../method/inspect";
import { label } from "../method/labelling";
import { defaultLimit, type LanguageModel } from "../method/language-model";
import { makePrompt, whyChatIsNeeded } from "../method/prompt";
import { readRequest } from "../method/requests/read";
import { callText } from "../method/requests/request";
import type { Question } from "./api";

export interface Examiner extends Pick<InspectionRequest, "screen" | "choose"> {
  readonly model: LanguageModel;
  readonly detectors: readonly Detector[];
  readonly maxTokens?: number;
  readonly match?: Match;
  /** Names a chat model, for a prompt that needs one. */
  readonly chatModel?: () => Promise<string>;
}

/** From a question to its whole report. The expected answer makes the label and steers a diagnosis, but no measurement. */
export async function examine(
  { model, detectors, match, chatModel, ...settings }: Examiner,
  { prompt: source, focus, expected: accepted, diagnosis, ...question }: Question,
  task?: InspectionTask & DiagnosisTask,
): Promise<Inspection> {
  const chat = readRequest(source);
  // A log that ends in a call has nothing to continue. The call is what needs explaining.
  const logged = chat.messages.at(-1)?.tool_calls;
  const prompt = makePrompt(logged ? { ...chat, messages: chat.messages.slice(0, -1) } : chat, focus);
  const answer = question.answer ?? logged?.map(callText).join("\n");
  const expected = expectedTexts(accepted);
  if (match === "regex") expected.forEach(patternOf);
  if (diagnosis) vetDiagnosis(prompt, diagnosis);

  const need = model.info.isChat ? undefined : whyChatIsNeeded(prompt);
  const better = need && (await chatModel?.());
  const advice = better
    ? [`This prompt ${need}, and ${model.info.id} is not a chat model, so it cannot follow it. Use ${better}.`]
    : [];
  const maxTokens = settings.maxTokens ?? prompt.max_tokens ?? defaultLimit(model.info);
  const request = { ...question, ...settings, answer, maxTokens, keepsFocus: focus !== undefined };
  const inspection = await inspect(model, prompt, request, task).catch((error: unknown) => {
    throw better && isInputError(error) ? new InputError(`${advice[0]} ${messageOf(error)}`) : error;
  });
  const labelled = label(inspection.report, inspection.selection, { expected, match });
  let { report } = labelled;
  let { measurements } = inspection;

  const sampled: DiagnosisStep[] = needsSamples(detectors) ? ["uncertainty"] : [];
  if (diagnosis || sampled.length > 0) {
    const steps = { ...diagnosis, parts: diagnosis ? diagnosis.parts?.concat(sampled) : sampled };
    const scene = sceneOf({ ...inspection, report }, { maxTokens, match, seed: diagnosis?.seed });
    const started = performance.now();
    const findings = await diagnose(scene, steps, labelled.wanted, task);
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
  const verdict = judge(detectors, model.info, measurements);
  const probability = verdict.detector?.probability ?? null;
  return {
    report: {
      ...report,
      ...verdict,
      parts: report.parts?.map((part, i) => (i === report.part ? { ...part, probability } : part)),
      ...(better && { chatModel: better }),
      warnings: [...advice, ...report.warnings],
    },
    measurements,
  };
}

/** `parts` are those of a diagnosis. */
export function questionOf(
  { prompt, messages, tools, response_format, max_tokens, focus, candidates, answer, expected, probe }: Case,
  open?: boolean,
  parts: readonly DiagnosisStep[] = [],
): Question {
  return {
    prompt: { messages: messages ?? [{ role: "user", content: prompt }], tools, response_format, max_tokens },
    focus: focus && { start: focus[0], end: focus[1] },
    candidates,
    answer,
    expected,
    open,
    diagnosis: parts.length > 0 ? { parts, probe } : undefined,
  };
}
