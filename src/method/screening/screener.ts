import {
  inRounds,
  ranked,
  type CoarseTask,
  type FirstSchedule,
  type Schedule,
  type ScreeningRequest,
} from "../schedule";
import type { Task } from "../scorer";
import type { FirstFindings, GatedSetup } from "../setup";
import { focusSentences } from "../spans";
import { byAttention } from "./attention";
import { unitMeasurer } from "./coarse";
import { estimateEffects } from "./estimates";
import { byGradient } from "./gradient";
import { coarseToFine, fineOnly, runnersUp } from "./sentences-first";
import { priorities, widening } from "./widening";

/** Up to so many spans, measuring all of them costs about as much as a gradient and the spans that it would choose. */
const FEW_SPANS = { pairs: 12, sentences: 24 };
/** So that someone who watches sees each few measurements arrive. */
const WATCHED_ROUND = 4;

/** Which spans of a local model to measure first. */
export async function scheduleFirst(
  setup: GatedSetup,
  request: ScreeningRequest,
  task: CoarseTask,
): Promise<FirstSchedule> {
  const { screen = "exact", watched, shown } = request;
  const rule = setup.prompt.spans ?? "pairs";
  const isLong = setup.measurable.length > FEW_SPANS[rule];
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
  setup: GatedSetup,
  request: ScreeningRequest,
  first: FirstFindings,
  task: Task,
): Promise<Schedule> {
  if (setup.prompt.spans === "sentences" && request.screen === "auto" && !request.choose)
    return runnersUp(setup, first);
  if (!first.screened || !first.estimates) return unestimated(setup, request, task);
  const scores = priorities(first.estimates, first.measured).toSpliced(first.removed, 1);
  // Text without spaces may be segmented differently after the cut.
  const aligned = scores.length === setup.spans.length;
  return widening(ranked(setup, aligned ? scores : (await estimateEffects(setup, task)).map(Math.abs)));
}

async function unestimated(setup: GatedSetup, { screen, choose }: ScreeningRequest, task: Task): Promise<Schedule> {
  if (choose) return { ...inRounds(choose(setup.measurable)), keepsAll: true };
  const screening = screen === "attention" ? byAttention : screen === "gradient" ? byGradient : undefined;
  if (!screening || setup.measurable.length <= 1) return inRounds(setup.measurable);
  return screening(setup, task);
}
