/** What a margin or an effect is counted in. */
export const UNITS = ["log-odds", "nats per token", "share"] as const;
export type MeasureUnit = (typeof UNITS)[number];

interface Thresholds {
  /** Above this margin, the answer is still in place, so generating a reply to see that would be wasted. */
  readonly clearLead: number;
  /** An instruction with a smaller effect turns almost no answer. */
  readonly leastEffect: number;
}

/** Each unit has its own, since a number means something else in each. */
export const THRESHOLDS: Readonly<Record<MeasureUnit, Thresholds>> = {
  "log-odds": { clearLead: 1.5, leastEffect: 0.25 },
  "nats per token": { clearLead: 1.5, leastEffect: 0.25 },
  share: { clearLead: 0.9, leastEffect: 0.1 },
};
