import { InputError, isInputError, messageOf } from "../base/errors";
import type { Report, Verdict } from "../report/schema";
import type { DiagnosisStep, SpanRule } from "../report/vocabulary";
import { culpritIn } from "../method/culprit";
import { diagnose, vetDiagnosis, type DiagnosisTask } from "../diagnosis/diagnose";
import { inspectedPrompt } from "../method/inspected-prompt";
import { expectedTexts } from "../answers/grading/expected";
import { patternOf, type Match } from "../answers/grading/grade";
import { inspect, type Inspection, type InspectionRequest } from "../method/inspect";
import type { InspectionTask } from "../method/first-stage";
import type { Judge } from "../method/judge";
import type { Question } from "../method/question";
import { label } from "../method/labelling";
import type { Measurements } from "../method/measurements";
import type { SettledAnswer } from "../method/parts/settle";
import { withPreamble } from "../request/preamble";
import { makePrompt, whyChatIsNeeded, type Prompt } from "../request/prompt";
import { readRequest } from "../request/read";
import { callText } from "../request/request";
import { defaultLimit, type Scorer } from "../method/scorer";
import { frame } from "../method/signals/frame";
import { allSignals, type EntailerLoan } from "../method/signals/signals";
import { think } from "../method/thinking";

export interface Examiner extends Pick<InspectionRequest, "screen" | "choose"> {
  readonly model: Scorer;
  readonly judge: Judge;
  readonly maxTokens?: number;
  readonly match?: Match;
  /** Whether a reasoning model thinks before it answers. */
  readonly think?: boolean;
  /** By default the detector's rule, and otherwise whichever is faster. */
  readonly spans?: SpanRule;
  /** Lends the model that checks evidence, which is loaded only for a prompt that carries some. */
  readonly withEntailer?: EntailerLoan;
  /** Names a chat model, for a prompt that needs one. */
  readonly chatModel?: () => Promise<string>;
}

const none = (what: string): Verdict => ({ detector: null, noDetector: `No detector was fitted on ${what}.` });

/** From a question to its whole report. The expected answer makes the label and steers a diagnosis, but no measurement. */
export async function examine(
  examiner: Examiner,
  question: Question,
  task: InspectionTask & DiagnosisTask = {},
): Promise<Inspection> {
  const { model, match } = examiner;
  const { focus, diagnosis } = question;
  const chat = readRequest(question.prompt);
  // A log that ends in a call has nothing to continue. The call is what needs explaining.
  const logged = chat.messages.at(-1)?.tool_calls;
  const own = makePrompt(logged ? { ...chat, messages: chat.messages.slice(0, -1) } : chat, focus);
  const prompt = withPreamble(own, model.info.preamble, { inFocus: !focus });
  const answer = question.answer ?? logged?.map(callText).join("\n");
  if (match === "regex") expectedTexts(question.expected).forEach(patternOf);
  if (diagnosis) vetDiagnosis(prompt, diagnosis);
  const maxTokens = examiner.maxTokens ?? prompt.max_tokens ?? defaultLimit(model.info);
  if (!examiner.think) return explain({ ...examiner, maxTokens }, prompt, { ...question, answer }, task);

  if (diagnosis && model.info.thinks)
    throw new InputError(
      "A diagnosis tries edits, under which the model would think otherwise. Turn thinking off for it.",
    );
  const started = performance.now();
  const { signal, onOutput } = task;
  const {
    thoughts,
    instead,
    note = [],
    ...thought
  } = await think(model, prompt, { ...question, maxTokens }, { signal, onOutput });
  const thinkingMs = Math.round(performance.now() - started);
  const asked = { ...question, answer, ...(instead && { ...instead, expected: undefined }) };
  const judge = thoughts
    ? ({
        needsSamples: false,
        spansFor: () => undefined,
        verdict: () => none("answers that follow thoughts"),
      } satisfies Judge)
    : examiner.judge;
  const { report, measurements } = await explain({ ...examiner, judge, maxTokens }, thought.prompt, asked, task);
  const timing = { ...report.timing, generateMs: report.timing.generateMs + thinkingMs };
  return {
    report: { ...report, ...(thoughts && { thoughts }), warnings: report.warnings.concat(note), timing },
    measurements,
  };
}

async function explain(
  { model, judge, match, spans, chatModel, withEntailer, maxTokens, ...settings }: Examiner & { maxTokens: number },
  prompt: Prompt,
  { focus, expected: accepted, diagnosis, filled, ...question }: Question,
  task: InspectionTask & DiagnosisTask,
): Promise<Inspection> {
  const expected = expectedTexts(accepted);
  const need = model.info.isChat ? undefined : whyChatIsNeeded(prompt);
  const better = need && (await chatModel?.());
  const advice = better
    ? [`This prompt ${need}, and ${model.info.id} is not a chat model, so it cannot follow it. Use ${better}.`]
    : [];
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
  const request = { ...question, ...settings, spansFor, maxTokens, keepsFocus: focus !== undefined };
  const inspection = await inspect(model, prompt, request, task).catch((error: unknown) => {
    throw better && isInputError(error) ? new InputError(`${advice[0]} ${messageOf(error)}`) : error;
  });
  const before = performance.now();
  const framed = frame(prompt, inspection.settled);
  const way = inspection.report.server?.way;
  const { mostValues, blanksInput } = inspection.setup.measurer.limits;
  const signalled = { ...framed, values: framed.values.slice(0, mostValues), input: blanksInput ? framed.input : [] };
  const { signals, reported } = await allSignals(model, signalled, { signal: task.signal, withEntailer });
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
    const wanted = { ...diagnosis, steps: diagnosis ? diagnosis.steps?.concat(sampled) : sampled };
    const inspected = inspectedPrompt({ ...inspection, report }, { maxTokens, match, filled, seed: diagnosis?.seed });
    const started = performance.now();
    const findings = await diagnose(inspected, wanted, labelled.wanted, task);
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
  const verdict = report.guessed
    ? { detector: null, noDetector: "The reply names no option, so there is no answer to judge." }
    : way === model.info.server?.way
      ? judge.verdict(model.info, measurements)
      : none("prompts that are measured by sampling");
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
