import { mean, share } from "../../base/arithmetic";
import { bootstrap } from "../../detector/metrics";
import { THRESHOLDS } from "../../report/scale";
import type { Ablation } from "../runs/ablation-file";
import type { InstructionEffect } from "../runs/summary";

/** With fewer, resampling says nothing. */
const LEAST_GROUPS = 5;

/** Each case is set against itself, and whole groups are resampled. */
export function effectsOf({ instructions, cases, unit = "log-odds" }: Ablation): InstructionEffect[] {
  if (cases.length === 0) return [];
  const members = new Map<string, number[]>();
  cases.forEach(({ group }, i) => (members.get(group) ?? members.set(group, []).get(group))?.push(i));
  const groups = [...members.values()];
  const meanOf = (values: readonly number[], rows: readonly number[]): number =>
    mean(rows.map((i) => values[i]).filter(Number.isFinite));
  const intervalOf = (values: readonly number[]): [number, number] => bootstrap(groups, (rows) => meanOf(values, rows));

  return instructions.map(({ start, end, text, ...rest }, k) => {
    const raised = cases.map((one) => (one.with.lead ?? NaN) - (one.without[k].lead ?? NaN));
    const effect = meanOf(raised, groups.flat());
    const effectInterval = Number.isNaN(effect) ? null : intervalOf(raised);
    const gains = cases.map((one) => Number(one.with.correct) - Number(one.without[k].correct));
    const gainInterval = intervalOf(gains);
    // Answers go first: one that fixes a reply's form may leave every margin as it is. Margins only confirm them.
    const byMargin =
      effectInterval && Math.abs(effect) >= THRESHOLDS[unit].leastEffect && effect * mean(gains) > 0
        ? sideOf(effectInterval)
        : undefined;
    const verdict = groups.length < LEAST_GROUPS ? "none" : (sideOf(gainInterval) ?? byMargin ?? "none");
    const accuracyWithout = share(cases, (one) => one.without[k].correct);
    return {
      start,
      end,
      text,
      effect: effectInterval && effect,
      accuracyWithout,
      effectInterval,
      gainInterval,
      verdict,
      ...rest,
    };
  });
}

function sideOf([low, high]: readonly [number, number]): "helps" | "harms" | undefined {
  return low > 0 ? "helps" : high < 0 ? "harms" : undefined;
}
