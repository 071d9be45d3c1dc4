import type { Unit } from "../../report/schema";
import type { Task } from "../scorer";
import type { GatedSetup, Setup } from "../setup";

/** Per span. Null where there is none. */
export type Effects = readonly (number | null)[];

/** Which spans a stage measures, round by round. */
export interface Schedule {
  /** The next round, given what has been measured. An empty one ends the stage. */
  next(measured: Effects): readonly number[];
  /** How many spans it will probably measure in all. */
  readonly expected: number;
  /** Whether the spans that it measures reach the detector as they are, in place of the strongest. */
  readonly keepsAll?: boolean;
}

/** What is known before the first stage's spans are measured. */
export interface FirstSchedule {
  readonly schedule: Schedule;
  readonly estimates?: readonly number[];
  /** Whether the estimates decide what is measured, and not merely its order. */
  readonly screened?: boolean;
  readonly passages?: readonly Unit[];
  readonly sentences?: readonly Unit[];
}

export type Screening = (setup: GatedSetup, task: Task) => Promise<Schedule>;

/** These spans, in this order. */
export function inRounds(order: readonly number[], size = order.length): Schedule {
  return { expected: order.length, next: (measured) => order.filter((span) => measured[span] === null).slice(0, size) };
}

/** The measurable spans, from the highest score down. The earlier span wins a tie. */
export function ranked({ measurable }: Setup, scores: readonly number[]): number[] {
  return measurable.toSorted((a, b) => scores[b] - scores[a]);
}
