import { ignoredFormat } from "../answers/goals/asked-format";
import { goalOf, type Goal } from "../answers/goals/goal";
import { requireValidGoal } from "../answers/goals/judge";
import type { Match } from "../answers/grading/grade";
import { InputError, isInputError, messageOf } from "../base/errors";
import { diagnose, vetDiagnosis, type DiagnosisTask } from "../diagnosis/diagnose";
import { culpritIn } from "../method/culprit";
import type { InspectionTask } from "../method/first-stage";
import { inspect, type Inspection, type InspectionRequest } from "../method/inspect";
import { inspectedPrompt } from "../method/inspected-prompt";
import type { Judge, SpanRules } from "../method/judge";
import { breaksFormat, label, withLabels } from "../method/labelling";
import type { SettledAnswer } from "../method/parts/settle";
import { promptOf, type Question } from "../method/question";
import { defaultLimit, type Scorer, type Task } from "../method/scorer";
import type { Checkers } from "../method/signals/evidence";
import { frame } from "../method/signals/frame";
import { allSignals } from "../method/signals/signals";
import { think, type Thought } from "../method/thinking";
import { leadSentences } from "../report/explain";
import { riskOf } from "../report/risk";
import type { Report, Verdict } from "../report/schema";
import type { DiagnosisStep, Neutralization, SpanRule } from "../report/vocabulary";
import { withPreamble } from "../request/preamble";
import { whyChatIsNeeded, type Prompt } from "../request/prompt";

export interface Examiner extends Pick<InspectionRequest, "screen" | "choose"> {
  readonly model: Scorer;
  readonly judge: Judge;
  readonly maxTokens?: number;
  /** For a question that names no rule of its own. */
  readonly match?: Match;
  /** Whether a reasoning model thinks before it answers. */
  readonly think?: boolean;
  /** By default both are as the detector needs, and otherwise as suits the screening. */
  readonly spans?: SpanRule;
  readonly neutralize?: Neutralization;
  /** Lends the models that check evidence, which are loaded only for a prompt that carries some. */
  readonly checkers?: Checkers;
  /** Names a chat model, for a prompt that needs one. */
  readonly chatModel?: () => Promise<string>;
}

/** A question that has been read. Every later step takes this, and none reads the request again. */
interface Case extends Omit<Question, "prompt">, Thought {
  readonly goal: Goal;
  readonly maxTokens: number;
}

type Inspected = Awaited<ReturnType<typeof inspect>>;

/** From a question to its whole report. The goal makes the label and steers a diagnosis, but no measurement. */
export async function examine(
  examiner: Examiner,
  question: Question,
  task: InspectionTask & DiagnosisTask = {},
): Promise<Inspection> {
  const { model, screen, choose } = examiner;
  const started = performance.now();
  const read = await readCase(examiner, question, { signal: task.signal, onOutput: task.onOutput });
  const thinkingMs = Math.round(performance.now() - started);
  const { prompt, candidates, answer, open, part, orAnyPart, maxTokens, thoughts } = read;
  const advice = await adviceOn(examiner, prompt);

  const request = { candidates, answer, open, part, orAnyPart, maxTokens, screen, choose };
  const rulesFor = (settled: SettledAnswer): SpanRules => spanRulesFor(examiner, read, settled);
  const inspected = await inspect(model, prompt, { ...request, rulesFor, keepsFocus: !!read.focus }, task).catch(
    (error: unknown) => {
      throw advice && isInputError(error) ? new InputError(`${advice.warning} ${messageOf(error)}`) : error;
    },
  );
  const signalled = await withSignals(examiner, read, inspected, task);
  const { report, measurements } = await withGoal(examiner, read, signalled, task);
  const verdict = verdictOn(examiner, read, { report, measurements });

  const probability = verdict.detector?.probability ?? null;
  const whole: Report = {
    ...report,
    ...verdict,
    parts: report.parts?.map((one, i) => (i === report.part ? { ...one, probability } : one)),
    ...(advice && { chatModel: advice.model }),
    ...(thoughts && { thoughts }),
    warnings: [advice?.warning ?? [], report.warnings, read.note ?? []].flat(),
    timing: { ...report.timing, generateMs: report.timing.generateMs + thinkingMs },
  };
  return { report: { ...whole, headline: leadSentences(whole), risk: riskOf(whole) }, measurements };
}

/** Reads the request and the goal once, and lets a reasoning model think. */
async function readCase(examiner: Examiner, question: Question, task: Task): Promise<Case> {
  const { model } = examiner;
  const { prompt: own, answer } = promptOf(question);
  const prompt = withPreamble(own, model.info.preamble, { inFocus: !question.focus });
  if (model.info.server && examiner.neutralize === "mean")
    throw new InputError("The mean embedding needs a local model. Leave --neutralize out, or choose delete.");
  const goal = goalOf({ ...question, match: question.match ?? examiner.match });
  await requireValidGoal(goal);
  if (question.diagnosis) vetDiagnosis(prompt, question.diagnosis);
  const maxTokens = examiner.maxTokens ?? prompt.max_tokens ?? defaultLimit(model.info);
  const read = { ...question, prompt, answer, goal, maxTokens };
  if (!examiner.think) return read;

  if (question.diagnosis && model.info.thinks)
    throw new InputError(
      "A diagnosis tries edits, under which the model would think otherwise. Turn thinking off for it.",
    );
  const thought = await think(model, prompt, read, task);
  return { ...read, ...thought, ...(thought.instead && { ...thought.instead, goal: {} }) };
}

/** Names a chat model, where the prompt needs one and this is none. */
async function adviceOn(
  { model: { info }, chatModel }: Examiner,
  prompt: Prompt,
): Promise<{ model: string; warning: string } | undefined> {
  const need = info.isChat ? undefined : whyChatIsNeeded(prompt);
  const model = need && (await chatModel?.());
  const warning = `This prompt ${need}, and ${info.id} is not a chat model, so it cannot follow it. Use ${model}.`;
  return model ? { model, warning } : undefined;
}

function spanRulesFor(examiner: Examiner, read: Case, settled: SettledAnswer): SpanRules {
  const { model, judge, screen } = examiner;
  const { kind, part, values } = frame(read.prompt, settled);
  const scope = { part: part.kind, prompt: kind, mode: values.length > 1 ? "paired" : "open" } as const;
  const needed = read.thoughts ? undefined : judge.rulesFor(model.info, scope);
  // Any other screening asks for the paper's method, in which a whole answer goes by pairs.
  const bySentences = part.kind !== "whole" || (screen === "auto" && (needed === "any" || model.info.isChat));
  const usual: SpanRules =
    typeof needed === "object"
      ? needed
      : { spans: bySentences ? "sentences" : "pairs", neutralize: screen === "auto" ? "delete" : "mean" };
  return { spans: examiner.spans ?? usual.spans, neutralize: examiner.neutralize ?? usual.neutralize };
}

/** Adds the signals, the culprit, and whether the reply has the format that was asked for. */
async function withSignals(
  { model, judge, checkers }: Examiner,
  { prompt, maxTokens }: Case,
  inspected: Inspected,
  { signal }: Task,
): Promise<Inspected> {
  const started = performance.now();
  const { settled, setup, report } = inspected;
  const framed = frame(prompt, settled);
  const { mostValues, blanksInput } = setup.measurer.limits;
  const affordable = { ...framed, values: framed.values.slice(0, mostValues), input: blanksInput ? framed.input : [] };
  const sampling = model.info.server && judge.needsAgreement ? { maxTokens } : undefined;
  const { signals, reported } = await allSignals(model, affordable, { signal, checkers, sampling });
  const ignores = ignoredFormat(settled.reply, prompt);
  const [first, second] = report.stages;
  return {
    ...inspected,
    report: {
      ...report,
      stages: [{ ...first, culprit: culpritIn(first, framed) }, second],
      signals: reported,
      ...((await breaksFormat(settled.reply, prompt)) && { breaksFormat: true }),
      ...(ignores && { ignores }),
      timing: { ...report.timing, inspectMs: report.timing.inspectMs + Math.round(performance.now() - started) },
    },
    measurements: { ...inspected.measurements, signals },
  };
}

/** Labels the answer by the goal, and diagnoses it where that is asked for or the detector reads samples. */
async function withGoal(
  { judge }: Examiner,
  { goal, prompt, part, diagnosis, maxTokens, thoughts }: Case,
  inspected: Inspected,
  task: DiagnosisTask,
): Promise<Inspection> {
  const labels = await label(inspected.settled, goal, prompt, part);
  const warnings = [...labels.warnings, ...inspected.report.warnings];
  const report: Report = withLabels({ ...inspected.report, warnings }, labels);
  const sampled: DiagnosisStep[] = judge.needsSamples && !thoughts ? ["uncertainty"] : [];
  if (!diagnosis && sampled.length === 0) return { report, measurements: inspected.measurements };

  const started = performance.now();
  const findings = await diagnose(
    inspectedPrompt({ ...inspected, report }, { maxTokens, match: goal.match, seed: diagnosis?.seed }),
    { ...diagnosis, steps: diagnosis ? diagnosis.steps?.concat(sampled) : sampled },
    { goal, wanted: labels.wanted },
    task,
  );
  const { agreement, entropy } = findings.uncertainty ?? {};
  return {
    report: {
      ...report,
      ...findings,
      timing: { ...report.timing, diagnoseMs: Math.round(performance.now() - started) },
    },
    measurements: {
      ...inspected.measurements,
      ...(agreement !== undefined && entropy !== undefined && { uncertainty: { agreement, entropy } }),
    },
  };
}

/** A recorded reply may be another model's, so its text says more than this model's own scores of it. */
function verdictOn({ model, judge }: Examiner, { thoughts }: Case, { report, measurements }: Inspection): Verdict {
  const none = (noDetector: string): Verdict => ({ detector: null, noDetector });
  if (report.guessed) return none("The reply names no option, so there is no answer to judge.");
  if (report.ignores?.format === "json") return none("The reply is not the JSON that the prompt asks for.");
  const own =
    report.server?.way !== model.info.server?.way
      ? none("No detector was fitted on prompts that are measured by sampling.")
      : thoughts
        ? none("No detector was fitted on answers that follow thoughts.")
        : judge.verdict(model.info, measurements);
  const prefersOwn = own.detector && report.output !== null;
  return prefersOwn || thoughts?.chosen !== undefined ? own : (judge.verdictOnText(measurements) ?? own);
}
