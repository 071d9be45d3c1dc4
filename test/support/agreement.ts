import { strongest } from "../../src/report/effects";

/** Spearman's, for values without ties. */
export function rankCorrelation(a, b) {
  const ranks = (values) => values.map((value) => values.filter((other) => other < value).length);
  const [x, y] = [ranks(a), ranks(b)];
  return 1 - (6 * x.reduce((sum, rank, i) => sum + (rank - y[i]) ** 2, 0)) / (a.length ** 3 - a.length);
}

export function sameStrongest(a, b) {
  return strongest(a)[0] === strongest(b)[0];
}
