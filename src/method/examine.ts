import { InputError, isInputError, messageOf } from "../base/errors";
import type { Range } from "../base/range";
import type { Mode, Report, Verdict } from "../report/schema";
import type { DiagnosisStep, PartKind, PromptKind, SpanRule } from "../report/vocabulary";
import { culpritIn } from "./culprit";
import { diagnose, vetDiagnosis, type DiagnosisRequest, type DiagnosisTask } from "./diagnose";
import { inspectedPrompt } from "./diagnosis/inspected-prompt";
import { expectedTexts, type Expected } from "./grading/expected";
import { patternOf, type Match } from "./grading/grade";
import { inspect, type Inspection, type InspectionRequest, type InspectionTask } from "./inspect";
import { label } from "./labelling";
import type { Measurements } from "./measurements";
import type { SettledAnswer } from "./parts/settle";
import { makePrompt, whyChatIsNeeded } from "./prompt";
import { readRequest } from "./requests/read";
import { callText, type PromptSource } from "./requests/request";
import { defaultLimit, type ModelInfo, type Scorer } from "./scorer";
import { frame } from "./signals/frame";
import { allSignals, type EntailerLoan } from "./signals/signals";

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
  /** The rule for spans that the detector for such a part needs, if there is one. */
  spansFor(model: ModelInfo, of: { part: PartKind; prompt: PromptKind; mode: Mode }): SpanRule | "any" | undefined;
  verdict(model: ModelInfo, measurements: Measurements): Verdict;
}

export interface Examiner extends Pick<InspectionRequest, "screen" | "choose"> {
  readonly model: Scorer;
  readonly judge: Judge;
  readonly maxTokens?: number;
  readonly match?: Match;
  /** By default the detector's rule, and otherwise whichever is faster. */
  readonly spans?: SpanRule;
  /** Lends the model that checks evidence, which is loaded only for a prompt that carries some. */
  readonly withEntailer?: EntailerLoan;
  /** Names a chat model, for a prompt that needs one. */
  readonly chatModel?: () => Promise<string>;
}

/** From a question to its whole report. The expected answer makes the label and steers a diagnosis, but no measurement. */
export async function examine(
  { model, judge, match, spans, chatModel, withEntailer, ...settings }: Examiner,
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
  function spansFor(settled: SettledAnswer): SpanRule {
    const { kind, part, values } = frame(prompt, settled);
    const needed = judge.spansFor(model.info, {
      part: part.kind,
      prompt: kind,
      mode: values.length > 1 ? "paired" : "open",
    });
    if (needed && needed !== "any") return spans ?? needed;
    // Outside the default screening, sentences are no faster, and a whole answer keeps the paper's numbers.
    const isFaster = settings.screen === "auto" && (needed === "any" || model.info.isChat);
    return spans ?? (part.kind !== "whole" || isFaster ? "sentences" : "pairs");
  }
  const request = { ...question, ...settings, spansFor, answer, maxTokens, keepsFocus: focus !== undefined };
  const inspection = await inspect(model, prompt, request, task).catch((error: unknown) => {
    throw better && isInputError(error) ? new InputError(`${advice[0]} ${messageOf(error)}`) : error;
  });
  const before = performance.now();
  const framed = frame(prompt, inspection.settled);
  const { signals, reported } = await allSignals(model, framed, { signal: task?.signal, withEntailer });
  const { stages, timing } = inspection.report;
  const measured: Report = {
    ...inspection.report,
    stages: [{ ...stages[0], culprit: culpritIn(stages[0], framed) }, stages[1]],
    signals: reported,
    timing: { ...timing, inspectMs: timing.inspectMs + Math.round(performance.now() - before) },
  };
  const labelled = label(measured, inspection.settled, { expected, match, text: prompt.text });
  let report: Report = labelled.report;
  let measurements: Measurements = { ...inspection.measurements, signals };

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
