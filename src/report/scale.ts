import type { Report } from "./schema";

/** What a margin or an effect is counted in. */
export const UNITS = ["log-odds", "nats per token", "share"] as const;
export type MeasureUnit = (typeof UNITS)[number];

interface Thresholds {
  /** Below this margin, an answer is a close call. */
  readonly closeCall: number;
  /** Above this margin, the answer is still in place, so generating a reply to see that would be wasted. */
  readonly clearLead: number;
  /** An instruction with a smaller effect turns almost no answer. */
  readonly leastEffect: number;
}

/** Each unit has its own, since a number means something else in each. A close call is odds of three to one. */
export const THRESHOLDS: Readonly<Record<MeasureUnit, Thresholds>> = {
  "log-odds": { closeCall: Math.log(3), clearLead: 1.5, leastEffect: 0.25 },
  "nats per token": { closeCall: Math.log(3), clearLead: 1.5, leastEffect: 0.25 },
  share: { closeCall: 3 / 4, clearLead: 0.9, leastEffect: 0.1 },
};

export function unitOf({ server, parts, part = 0, alternative }: Report): MeasureUnit {
  if (server?.way === "sampled") return "share";
  return parts && parts[part].kind !== "whole" && alternative !== null ? "log-odds" : "nats per token";
}
