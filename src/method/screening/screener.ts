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
import { estimateEffects } from "./estimates";
import { byGradient } from "./gradient";
import { meansOf } from "./hiding";
import { runnersUp, search, unitMeasurer } from "./search";
import { priorities, widening } from "./widening";

/** Up to so many spans, measuring all of them costs about as much as choosing some and measuring those. */
const FEW_SPANS = { gradient: 12, search: 24 };
/** So that someone who watches sees each few measurements arrive. */
const WATCHED_ROUND = 4;

/** Which spans of a local model to measure first. */
export async function scheduleFirst(
  setup: GatedSetup,
  request: ScreeningRequest,
  task: CoarseTask,
): Promise<FirstSchedule> {
  const { screen = "exact", watched, shown } = request;
  const isLong = setup.measurable.length > FEW_SPANS[followsGradient(setup) ? "gradient" : "search"];
  if (isLong && screen === "auto" && !request.choose) {
    if (!followsGradient(setup)) return search(setup, meansOf(setup, task), task);
    const estimates = await estimateEffects(setup, task);
    return { schedule: widening(ranked(setup, estimates.map(Math.abs))), estimates, screened: true };
  }

  // A short prompt's pairs are all measured, and say more than its sentences would.
  const wantsSentences = setup.prompt.spans === "sentences" && shown && screen !== "auto";
  const sentences = wantsSentences ? await unitMeasurer(setup, task)(focusSentences(setup.prompt)) : undefined;
  if (sentences) task.onSentences?.({ sentences });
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
  if (request.screen === "auto" && !request.choose && !followsGradient(setup))
    return runnersUp(setup, first, meansOf(setup, task));
  if (!first.screened || !first.estimates) return unestimated(setup, request, task);
  const scores = priorities(first.estimates, first.measured).toSpliced(first.removed, 1);
  // Text without spaces may be segmented differently after the cut.
  const aligned = scores.length === setup.spans.length;
  return widening(ranked(setup, aligned ? scores : (await estimateEffects(setup, task)).map(Math.abs)));
}

/** The paper's detectors read the five strongest spans of each stage, and a gradient finds those. */
function followsGradient({ prompt, measurer }: GatedSetup): boolean {
  return measurer.neutralize === "mean" && prompt.spans !== "sentences";
}

async function unestimated(setup: GatedSetup, { screen, choose }: ScreeningRequest, task: Task): Promise<Schedule> {
  if (choose) return { ...inRounds(choose(setup.measurable)), keepsAll: true };
  const screening = screen === "attention" ? byAttention : screen === "gradient" ? byGradient : undefined;
  if (!screening || setup.measurable.length <= 1) return inRounds(setup.measurable);
  return screening(setup, task);
}
