import type { Stage } from "../report/schema";
import type { Screen } from "../report/vocabulary";
import type { Task } from "./scorer";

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

export type Sentences = Pick<Stage, "sentences" | "estimated">;

/** What is known before the first stage's spans are measured. */
export interface FirstSchedule extends Sentences {
  readonly schedule: Schedule;
  readonly estimates?: readonly number[];
  /** Whether the estimates decide what is measured, and not merely its order. */
  readonly screened?: boolean;
}

export interface ScreeningRequest {
  /** `exact` where none is given. */
  readonly screen?: Screen;
  /** Picks the spans to measure and keep, in place of the strongest. The baseline of random spans sets this. */
  readonly choose?: (measurable: readonly number[]) => number[];
  /** Whether someone watches. Estimates then come first, even if all spans are measured. The result is the same. */
  readonly watched?: boolean;
  /** Whether this is the part on show. Only that one has every sentence measured where all spans are. */
  readonly shown?: boolean;
}

export interface CoarseTask extends Task {
  /** Is shown the first picture, as it grows. */
  readonly onSentences?: (sentences: Sentences) => void;
}

/** These spans, in this order. */
export function inRounds(order: readonly number[], size = order.length): Schedule {
  return { expected: order.length, next: (measured) => order.filter((span) => measured[span] === null).slice(0, size) };
}

/** The measurable spans, from the highest score down. The earlier span wins a tie. */
export function ranked({ measurable }: { measurable: readonly number[] }, scores: readonly number[]): number[] {
  return measurable.toSorted((a, b) => scores[b] - scores[a]);
}
