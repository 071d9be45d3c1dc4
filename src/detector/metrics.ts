import { mean, sum } from "../base/arithmetic";
import { seeded } from "../base/random";

/** The positive class is "correct". A figure that needs both classes is NaN without them. */

export interface RocPoint {
  readonly falsePositiveRate: number;
  readonly truePositiveRate: number;
}

/** The positives and negatives at or above each distinct score, from the highest down. */
function cuts(scores: readonly number[], labels: readonly boolean[]): { positives: number; negatives: number }[] {
  const order = scores.map((_, i) => i).sort((a, b) => scores[b] - scores[a]);
  const result = [{ positives: 0, negatives: 0 }];
  let positives = 0;
  order.forEach((index, rank) => {
    if (labels[index]) positives++;
    if (scores[index] !== scores[order[rank + 1]]) result.push({ positives, negatives: rank + 1 - positives });
  });
  return result;
}

export function rocCurve(scores: readonly number[], labels: readonly boolean[]): RocPoint[] {
  const all = cuts(scores, labels);
  const total = all[all.length - 1];
  return all.map(({ positives, negatives }) => ({
    falsePositiveRate: negatives / total.negatives,
    truePositiveRate: positives / total.positives,
  }));
}

export function auroc(scores: readonly number[], labels: readonly boolean[]): number {
  if (scores.length === 0) return NaN;
  const curve = rocCurve(scores, labels);
  const strips = curve.slice(1).map((to, i) => {
    const from = curve[i];
    return ((to.falsePositiveRate - from.falsePositiveRate) * (to.truePositiveRate + from.truePositiveRate)) / 2;
  });
  return sum(strips);
}

/** Computed as average precision, which does not interpolate. */
export function auprc(scores: readonly number[], labels: readonly boolean[]): number {
  const all = cuts(scores, labels);
  const steps = all
    .slice(1)
    .map(({ positives, negatives }, i) => ((positives - all[i].positives) * positives) / (positives + negatives));
  return sum(steps) / all[all.length - 1].positives;
}

export function balancedAccuracy(predicted: readonly boolean[], labels: readonly boolean[]): number {
  const recall = (label: boolean): number =>
    mean(predicted.filter((_, i) => labels[i] === label).map((guess) => Number(guess === label)));
  return (recall(true) + recall(false)) / 2;
}

export function brier(probabilities: readonly number[], labels: readonly boolean[]): number {
  return mean(probabilities.map((p, i) => (p - Number(labels[i])) ** 2));
}

export function logLoss(probabilities: readonly number[], labels: readonly boolean[]): number {
  return mean(probabilities.map((p, i) => -Math.log(Math.max(1e-15, labels[i] ? p : 1 - p))));
}

export interface CalibrationBin {
  readonly predicted: number;
  readonly observed: number;
  readonly cases: number;
}

/** Ten bins of equal width, less the empty ones. */
export function calibrationBins(probabilities: readonly number[], labels: readonly boolean[]): CalibrationBin[] {
  const bins = Array.from({ length: 10 }, (): number[] => []);
  probabilities.forEach((p, i) => bins[Math.min(9, Math.floor(p * 10))].push(i));
  return bins
    .filter((members) => members.length > 0)
    .map((members) => ({
      predicted: mean(members.map((i) => probabilities[i])),
      observed: mean(members.map((i) => Number(labels[i]))),
      cases: members.length,
    }));
}

/** Expected calibration error. */
export function calibrationError(probabilities: readonly number[], labels: readonly boolean[]): number {
  const gaps = calibrationBins(probabilities, labels).map((bin) => bin.cases * Math.abs(bin.predicted - bin.observed));
  return sum(gaps) / probabilities.length;
}

const RESAMPLES = 1000;

/** The 95% percentile interval of a statistic of row indices. Whole groups are resampled, as their rows are alike. */
export function bootstrap(
  groups: readonly (readonly number[])[],
  statistic: (indices: readonly number[]) => number,
): [low: number, high: number] {
  const random = seeded(42);
  const resample = (): number[] => groups.flatMap(() => groups[Math.floor(random() * groups.length)]);
  const values = Array.from({ length: RESAMPLES }, () => statistic(resample()))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const quantile = (share: number): number => values[Math.round(share * (values.length - 1))] ?? NaN;
  return [quantile(0.025), quantile(0.975)];
}
