import { asText } from "../base/data";

/** Reads a date, a count since 1970 in any unit from seconds to nanoseconds, or a pair of seconds and nanoseconds. */
export function millisecondsOf(time: unknown): number | undefined {
  if (Array.isArray(time)) return Number(asText(time[0])) * 1e3 + Number(asText(time[1])) / 1e6 || undefined;
  if (typeof time !== "string" && typeof time !== "number") return undefined;
  let count = Number(time);
  if (Number.isNaN(count)) {
    // `Date` drops the microseconds, by which two calls may differ.
    const finer = /:\d\d\.\d{3}(\d+)/.exec(String(time))?.[1] ?? "0";
    return Date.parse(String(time)) + Number(`0.${finer}`) || undefined;
  }
  if (!Number.isFinite(count)) return undefined;
  while (count > 1e14) count /= 1e3;
  return (count < 1e11 ? count * 1e3 : count) || undefined;
}
