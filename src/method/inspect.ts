import { InputError } from "../base/errors";
import type { Report } from "../report/schema";
import { deleteSpan } from "../request/deletion";
import type { Prompt } from "../request/prompt";
import { measureFirstStage, type FirstStage, type InspectionTask } from "./first-stage";
import type { SpanRules } from "./judge";
import type { Measurements } from "./measurements";
import { measurerOf } from "./measurers";
import { encodeFor } from "./parts/placed";
import { candidatesOf } from "./parts/rivals";
import { settleAnswer, withoutLabels, type AnswerRequest, type SettledAnswer } from "./parts/settle";
import type { ScreeningRequest } from "./schedule";
import type { Scorer, Task } from "./scorer";
import type { Setup } from "./setup";
import { requireWords } from "./spans";
import { measureStage, type MeasuredStage } from "./stage";
import { writeUp } from "./write-up";

export interface InspectionRequest extends AnswerRequest, ScreeningRequest {
  /** Whether the user has chosen the focus, so that labels stay in it. */
  readonly keepsFocus?: boolean;
  /** Says how spans are cut and taken away, once it is known what is explained. By default it is as in the paper. */
  readonly rulesFor?: (settled: SettledAnswer) => SpanRules;
}

export interface Inspection {
  /** It has no verdict yet: a detector adds that from the measurements. */
  readonly report: Report;
  readonly measurements: Measurements;
}

/** The method: get the answer, measure the spans, delete the strongest, measure again, and ask again. */
export async function inspect(
  model: Scorer,
  prompt: Prompt,
  request: InspectionRequest,
  task: InspectionTask = {},
): Promise<Inspection & { settled: SettledAnswer; setup: Setup }> {
  const { signal, onOutput } = task;
  const half = (index: number): Task => ({ signal, onProgress: (share) => task.onProgress?.((index + share) / 2) });
  const started = performance.now();

  const { settled, setup, asked } = await answer(model, prompt, request, { signal, onOutput });
  const answered = performance.now();
  const first = await measureFirstStage(setup, settled, request, { ...half(0), onSketch: task.onSketch });
  const second = await measureWithoutStrongest(first, settled, request, half(1));
  const measured = performance.now();
  const { part } = settled.contests[settled.chosen];
  const reply = await setup.measurer.parts.replyTo(model, second.setup.encoded, part, request.maxTokens, { signal });

  const [generateMs, inspectMs] = [answered - started + performance.now() - measured, measured - answered];
  return { settled, setup, ...writeUp({ asked, settled, first, second, reply }, { generateMs, inspectMs }) };
}

/** Gets the answer and its alternative, and divides the prompt into spans. `asked` is the request as far as it can be met. */
async function answer(
  model: Scorer,
  given: Prompt,
  request: InspectionRequest,
  task: Task,
): Promise<{ settled: SettledAnswer; setup: Setup; asked: InspectionRequest }> {
  requireWords(given);
  const asGiven = await model.encodePrompt(given);
  await model.requireWhole?.(asGiven, task);
  const { limits } = measurerOf(asGiven);
  const asked = { ...request, open: request.open || !limits.hasAlternatives };
  const settled = await settleAnswer(model, given, asGiven, { ...asked, mostParts: limits.mostParts }, task);
  const focused = request.keepsFocus ? given : withoutLabels(given, settled);
  const { spans = "pairs", neutralize } = request.rulesFor?.(settled) ?? {};
  const [prompt, measurer] = [{ ...focused, spans }, measurerOf(asGiven, neutralize)];
  const encoded = { ...asGiven, separator: settled.answer.separator ?? asGiven.separator };
  const candidates = await candidatesOf(model, encoded, settled.contests[settled.chosen]);
  return { settled, asked, setup: measurer.setUp({ model, prompt, encoded, candidates }) };
}

/** The second stage: the same candidates, under the prompt from which the strongest span is deleted. */
async function measureWithoutStrongest(
  first: FirstStage,
  { answer: given, contests, chosen }: SettledAnswer,
  request: ScreeningRequest,
  task: Task,
): Promise<MeasuredStage & { setup: Setup }> {
  const { model, measurer, noise } = first.setup;
  const [removed] = first.measurements.kept;
  if (removed === undefined)
    throw new InputError("None of the words in the focus reach this model. Choose another focus.");
  const prompt = deleteSpan(first.setup.prompt, first.stage.spans[removed]);
  const encoded = await encodeFor(model, prompt, given);
  const candidates = await candidatesOf(model, encoded, contests[chosen]);
  const setup = measurer.setUp({ model, prompt, encoded, candidates, noise });
  const schedule = await measurer.scheduleSecond(setup, request, { ...first, removed }, { signal: task.signal });
  return { setup, ...(await measureStage(setup, schedule, task)) };
}
