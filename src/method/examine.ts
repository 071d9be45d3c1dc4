import { InputError, isInputError, messageOf } from "../base/errors";
import type { Range } from "../base/range";
import type { Mode, Verdict } from "../report/schema";
import type { DiagnosisStep, PartKind, SpanRule } from "../report/vocabulary";
import { diagnose, vetDiagnosis, type DiagnosisRequest, type DiagnosisTask } from "./diagnose";
import { inspectedPrompt } from "./diagnosis/inspected-prompt";
import { expectedTexts, type Expected } from "./grading/expected";
import { patternOf, type Match } from "./grading/grade";
import { inspect, type Inspection, type InspectionRequest, type InspectionTask } from "./inspect";
import { label } from "./labelling";
import type { Measurements } from "./measurements";
import { makePrompt, whyChatIsNeeded } from "./prompt";
import { readRequest } from "./requests/read";
import { callText, type PromptSource } from "./requests/request";
import { defaultLimit, type ModelInfo, type Scorer } from "./scorer";

/** A prompt, and what is known of its answers. */
export interface Question {
  /** A text, a list of messages, or the body of a chat request. */
  readonly prompt: PromptSource;
  readonly focus?: Range;
  readonly candidates?: readonly string[];
  readonly answer?: string;
  /** It labels the report, and gives a diagnosis its regime and its repairs. No feature depends on it. */
  readonly expected?: Expected;
  readonly open?: boolean;
  /** A part's name, `START:END` in the answer, `whole` or `all`. */
  readonly part?: string;
  /** Whether an answer that lacks that part is explained by another, and not refused. */
  readonly orAnyPart?: boolean;
  /** Asks for a diagnosis too. `{}` asks for all of it. */
  readonly diagnosis?: DiagnosisRequest;
}

/** Turns measurements into a probability. The method knows no more of a detector than this. */
export interface Judge {
  /** Whether it reads sampled answers too. */
  readonly needsSamples: boolean;
  /** The rule for spans that the detector for such a part was fitted under, if there is one. */
  spansFor(model: ModelInfo, part: PartKind, mode: Mode): SpanRule | undefined;
  verdict(model: ModelInfo, measurements: Measurements): Verdict;
}

export interface Examiner extends Pick<InspectionRequest, "screen" | "choose"> {
  readonly model: Scorer;
  readonly judge: Judge;
  readonly maxTokens?: number;
  readonly match?: Match;
  /** By default the detector's rule. Without one, a part goes by sentences, and a whole answer by the paper's pairs. */
  readonly spans?: SpanRule;
  /** Names a chat model, for a prompt that needs one. */
  readonly chatModel?: () => Promise<string>;
}

/** From a question to its whole report. The expected answer makes the label and steers a diagnosis, but no measurement. */
export async function examine(
  { model, judge, match, spans, chatModel, ...settings }: Examiner,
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
  const spansFor = (part: PartKind, mode: Mode): SpanRule =>
    spans ?? judge.spansFor(model.info, part, mode) ?? (part === "whole" ? "pairs" : "sentences");
  const request = { ...question, ...settings, spansFor, answer, maxTokens, keepsFocus: focus !== undefined };
  const inspection = await inspect(model, prompt, request, task).catch((error: unknown) => {
    throw better && isInputError(error) ? new InputError(`${advice[0]} ${messageOf(error)}`) : error;
  });
  const labelled = label(inspection.report, inspection.settled, { expected, match, text: prompt.text });
  let { report } = labelled;
  let { measurements } = inspection;

  const sampled: DiagnosisStep[] = judge.needsSamples ? ["uncertainty"] : [];
  if (diagnosis || sampled.length > 0) {
    const steps = { ...diagnosis, parts: diagnosis ? diagnosis.parts?.concat(sampled) : sampled };
    const inspected = inspectedPrompt({ ...inspection, report }, { maxTokens, match, seed: diagnosis?.seed });
    const started = performance.now();
    const findings = await diagnose(inspected, steps, labelled.wanted, task);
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
  const verdict = judge.verdict(model.info, measurements);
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
