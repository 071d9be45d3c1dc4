import { InputError } from "../../base/errors";
import type { Screen } from "../../report/vocabulary";
import type { Task } from "../scorer";
import { hasInside, type Setup } from "../setup";
import { byAttention } from "./attention";
import { estimateEffects } from "./estimates";
import { byGradient } from "./gradient";
import { inRounds, ranked, type Effects, type Schedule } from "./schedule";
import { FEW_SPANS, priorities, widening } from "./widening";

/** Picks, from the spans that have tokens, those to measure and keep, in place of the strongest. */
export type SpanChoice = (measurable: readonly number[]) => number[];

export interface ScreeningRequest {
  /** `exact` where none is given. */
  readonly screen?: Screen;
  /** The baseline that keeps random spans sets this. */
  readonly choose?: SpanChoice;
}

/** So that someone who watches sees each few measurements arrive. */
const WATCHED_ROUND = 4;

export interface FirstSchedule {
  readonly schedule: Schedule;
  readonly estimates?: readonly number[];
  /** Whether the estimates decide what is measured, and not merely its order. */
  readonly screened?: boolean;
}

/** Where it is `watched`, estimates come first even if all spans are measured. The result is the same. */
export async function scheduleFirst(
  setup: Setup,
  request: ScreeningRequest & { watched: boolean },
  task: Task,
): Promise<FirstSchedule> {
  const { screen = "exact", watched } = request;
  if (!hasInside(setup)) return { schedule: await unestimated(setup, request, task) };
  const screened = screen === "auto" && !request.choose && setup.measurable.length > FEW_SPANS;
  const estimates = screened || watched ? await estimateEffects(setup, task) : undefined;
  const order = estimates && ranked(setup, estimates.map(Math.abs));
  if (order && screened) return { schedule: widening(order), estimates, screened };

  const schedule = await unestimated(setup, request, task);
  if (!order) return { schedule };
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
  };
}

/** `auto` starts from what the first stage found. Deleting a span leaves the others paired as they were. */
export async function scheduleSecond(
  setup: Setup,
  request: ScreeningRequest,
  first: FirstSchedule & { measured: Effects; removed: number },
  task: Task,
): Promise<Schedule> {
  if (!first.screened || !first.estimates || !hasInside(setup)) return unestimated(setup, request, task);
  const scores = priorities(first.estimates, first.measured).toSpliced(first.removed, 1);
  // Text without spaces may be segmented differently after the cut.
  const aligned = scores.length === setup.spans.length;
  return widening(ranked(setup, aligned ? scores : (await estimateEffects(setup, task)).map(Math.abs)));
}

async function unestimated(setup: Setup, { screen, choose }: ScreeningRequest, task: Task): Promise<Schedule> {
  if (choose) return { ...inRounds(choose(setup.measurable)), keepsAll: true };
  const screening = screen === "attention" ? byAttention : screen === "gradient" ? byGradient : undefined;
  if (!screening || setup.measurable.length <= 1) return inRounds(setup.measurable);
  if (!hasInside(setup)) throw new InputError(`Screening by ${screen} needs a local model. Choose auto or exact.`);
  return screening(setup, task);
}
