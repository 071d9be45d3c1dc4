import { InputError } from "../../base/errors";
import type { Screen } from "../../report/vocabulary";
import type { Task } from "../scorer";
import { hasInternals, type Setup } from "../setup";
import { focusSentences } from "../spans";
import { byAttention } from "./attention";
import { unitMeasurer } from "./coarse";
import { estimateEffects } from "./estimates";
import { byGradient } from "./gradient";
import { MOST_DELETIONS, narrowing } from "./narrowing";
import { inRounds, ranked, type Effects, type FirstSchedule, type Schedule } from "./schedule";
import { coarseToFine, fineOnly, runnersUp, type CoarseTask } from "./sentences-first";
import { priorities, widening } from "./widening";

/** Picks, from the spans that have tokens, those to measure and keep, in place of the strongest. */
export type SpanChoice = (measurable: readonly number[]) => number[];

export interface ScreeningRequest {
  /** `exact` where none is given. */
  readonly screen?: Screen;
  /** The baseline that keeps random spans sets this. */
  readonly choose?: SpanChoice;
}

/** Up to so many spans, measuring all of them costs about as much as a gradient and the spans that it would choose. */
const FEW_SPANS = { pairs: 12, sentences: 24 };
/** So that someone who watches sees each few measurements arrive. */
const WATCHED_ROUND = 4;

/**
 * Where a long run is `watched`, estimates come first even if all spans are measured. The result is the same.
 * Whole sentences are measured only for the part that is `shown`.
 */
export async function scheduleFirst(
  setup: Setup,
  request: ScreeningRequest & { watched?: boolean; shown?: boolean },
  task: CoarseTask,
): Promise<FirstSchedule> {
  const { screen = "exact", watched, shown } = request;
  const rule = setup.prompt.spans ?? "pairs";
  if (setup.encoded.way && screen === "auto" && !request.choose)
    return setup.spans.length > MOST_DELETIONS ? narrowing(setup, task) : { schedule: inRounds(setup.measurable) };
  const isLong = hasInternals(setup) && setup.measurable.length > FEW_SPANS[rule];
  if (isLong && screen === "auto" && !request.choose) {
    if (rule === "sentences") return shown ? coarseToFine(setup, task) : fineOnly(setup, task);
    const estimates = await estimateEffects(setup, task);
    return { schedule: widening(ranked(setup, estimates.map(Math.abs))), estimates, screened: true };
  }

  // A short prompt's pairs are all measured, and say more than its sentences would.
  const wantsSentences = rule === "sentences" && shown && screen !== "auto";
  const sentences = wantsSentences ? await unitMeasurer(setup, task)(focusSentences(setup.prompt)) : undefined;
  if (sentences) task.onUnits?.(sentences);
  const schedule = await unestimated(setup, request, task);
  if (!watched) return { schedule, sentences };
  const estimates = isLong ? await estimateEffects(setup, task) : undefined;
  // The last spans cost least, and are the user's own words.
  const order = estimates ? ranked(setup, estimates.map(Math.abs)) : setup.measurable.toReversed();
  const chosen = new Set(schedule.next(setup.spans.map(() => null)));
  return {
    schedule: {
      ...schedule,
      ...inRounds(
        order.filter((span) => chosen.has(span)),
        WATCHED_ROUND,
      ),
    },
    estimates,
    sentences,
  };
}

/** `auto` starts from what the first stage found. Deleting a span leaves the others paired as they were. */
export async function scheduleSecond(
  setup: Setup,
  request: ScreeningRequest,
  first: FirstSchedule & { setup: Setup; measured: Effects; removed: number },
  task: Task,
): Promise<Schedule> {
  if ((setup.prompt.spans === "sentences" || setup.encoded.way) && request.screen === "auto" && !request.choose) {
    const deleted = first.setup.prompt.text.length - setup.prompt.text.length;
    return runnersUp(setup, { ...first, spans: first.setup.spans, deleted });
  }
  if (!first.screened || !first.estimates || !hasInternals(setup)) return unestimated(setup, request, task);
  const scores = priorities(first.estimates, first.measured).toSpliced(first.removed, 1);
  // Text without spaces may be segmented differently after the cut.
  const aligned = scores.length === setup.spans.length;
  return widening(ranked(setup, aligned ? scores : (await estimateEffects(setup, task)).map(Math.abs)));
}

async function unestimated(setup: Setup, { screen, choose }: ScreeningRequest, task: Task): Promise<Schedule> {
  if (choose) return { ...inRounds(choose(setup.measurable)), keepsAll: true };
  const screening = screen === "attention" ? byAttention : screen === "gradient" ? byGradient : undefined;
  if (!screening || setup.measurable.length <= 1) return inRounds(setup.measurable);
  if (!hasInternals(setup)) throw new InputError(`Screening by ${screen} needs a local model. Choose auto or exact.`);
  return screening(setup, task);
}
