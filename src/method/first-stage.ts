import { textAt, type Range } from "../base/range";
import type { ReportedPart, Sketch, Span } from "../report/schema";
import { blocksOf } from "../request/prompt";
import { effects } from "./measurements";
import { withValue } from "./parts/placed";
import { candidatesOf } from "./parts/rivals";
import type { AnswerRequest, SettledAnswer } from "./parts/settle";
import type { Effects, ScreeningRequest, Sentences } from "./schedule";
import type { Task } from "./scorer";
import type { FirstFindings, Setup } from "./setup";
import { measureStage, type Companion, type MeasuredStage } from "./stage";

export interface InspectionTask extends Task {
  /** The first stage while it is measured. Asking for this adds a gradient pass to a long run that needs none. */
  readonly onSketch?: (sketch: Sketch) => void;
}

export interface FirstStage extends MeasuredStage, Omit<FirstFindings, "removed"> {
  /** The effects on other parts of the answer, by the part's index, as far as they were measured too. */
  readonly others: ReadonlyMap<number, Effects>;
}

type FirstRequest = ScreeningRequest & Pick<AnswerRequest, "part">;

/** Screens the spans and measures them, and shows each step to someone who watches. */
export async function measureFirstStage(
  given: Setup,
  settled: SettledAnswer,
  request: FirstRequest,
  { signal, onProgress, onSketch }: InspectionTask,
): Promise<FirstStage> {
  const { measurer, prompt } = given;
  const show = (spans: readonly Span[], { sentences, estimated }: Sentences): void =>
    onSketch?.({
      ...answerFields(settled),
      stage: { text: prompt.text, messages: blocksOf(prompt), spans, sentences, estimated },
    });
  const asSpan = (range: Range): Span => ({ effect: null, ...range, text: textAt(prompt.text, range) });

  // Noise comes first, so that a sentence's effect has its interval too.
  const setup = { ...given, noise: await measurer.measureNoise(given, { signal }) };
  const screening = { ...request, watched: onSketch !== undefined, shown: true };
  const plan = await measurer.scheduleFirst(setup, screening, { signal, onSentences: (found) => show([], found) });
  const onRound = ({ spans }: { spans: readonly Span[] }): void => show(withEstimates(spans, plan.estimates), plan);
  onRound({ spans: given.spans.map(asSpan) });

  const companions = await companionsOf(given, settled, request, { signal });
  const first = await measureStage(setup, plan.schedule, { signal, onProgress, onRound }, [...companions.values()]);
  onRound(first.stage);
  const others = new Map([...companions.keys()].map((part, i) => [part, first.companions[i]]));
  return { ...plan, ...first, setup, measured: effects(first.measurements), others };
}

/** The other parts that are scored in the same runs: those that cost little, or under `--part all` every one. */
async function companionsOf(
  setup: Setup,
  { contests, chosen }: SettledAnswer,
  request: FirstRequest,
  task: Task,
): Promise<Map<number, Companion>> {
  const { model, measurer, encoded } = setup;
  const [isAll, companions] = [request.part === "all", new Map<number, Companion>()];
  for (const [i, other] of contests.entries()) {
    if (i === chosen || other.isPassedOver || !(isAll || measurer.isCheapBeside(contests[chosen].part, other.part)))
      continue;
    const candidates = await candidatesOf(model, encoded, other);
    const own = isAll ? await measurer.scheduleFirst({ ...setup, candidates }, request, task) : undefined;
    companions.set(i, { candidates, schedule: own?.schedule });
  }
  return companions;
}

/** What a sketch and a report both say of the answer. */
export function answerFields({
  answer,
  contests,
  chosen,
}: SettledAnswer): Omit<Sketch, "stage"> & { parts: ReportedPart[] } {
  const { part, alternative } = contests[chosen];
  return {
    answer: answer.text,
    alternative: alternative ? withValue(part, alternative.value) : null,
    part: chosen,
    parts: contests.map(reportedPart),
  };
}

export function reportedPart({ part, alternative, margin = 0 }: SettledAnswer["contests"][number]): ReportedPart {
  const { kind, name, start, end, closer } = part;
  const against = alternative ? { alternative: alternative.value, closer } : { alternative: null, closer: null };
  return { kind, name, start, end, ...against, margin, effects: null, probability: null };
}

/** An estimate has a field of its own, and stands only where there is no measurement. */
export function withEstimates(all: readonly Span[], estimates?: readonly number[]): Span[] {
  return all.map((span, i) => (span.effect === null && estimates?.[i] ? { ...span, estimate: estimates[i] } : span));
}
