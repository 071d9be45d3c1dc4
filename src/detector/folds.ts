import { seeded, shuffled } from "../base/random";

export interface Labelled {
  readonly group: string;
  readonly correct: boolean;
}

/** Indices of the rows, by group. */
export function groupsOf(rows: readonly Pick<Labelled, "group">[]): number[][] {
  const groups = new Map<string, number[]>();
  rows.forEach(({ group }, index) => (groups.get(group) ?? groups.set(group, []).get(group))?.push(index));
  return [...groups.values()];
}

/** Per row, its fold. A group stays in one fold, and each fold gets about the same share of either class. */
export function assignFolds(rows: readonly Labelled[], count: number, seed: number): number[] {
  const classSizes = (members: readonly Labelled[]): number[] =>
    [true, false].map((label) => members.filter(({ correct }) => correct === label).length);
  const totals = classSizes(rows);
  const filled = Array.from({ length: count }, () => [0, 0]);
  const folds = new Array<number>(rows.length);

  // Large groups go first, so that the small ones can even out what they leave.
  for (const group of shuffled(groupsOf(rows), seeded(seed)).sort((a, b) => b.length - a.length)) {
    const shares = classSizes(group.map((index) => rows[index])).map((size, c) => size / Math.max(1, totals[c]));
    const crowding = filled.map((fold) => fold[0] * shares[0] + fold[1] * shares[1]);
    const fold = crowding.indexOf(Math.min(...crowding));
    shares.forEach((share, c) => (filled[fold][c] += share));
    for (const index of group) folds[index] = fold;
  }
  return folds;
}

/** Per row, the prediction of a fit that never saw the row's fold. */
export function outOfFold<Row, Prediction>(
  rows: readonly Row[],
  folds: readonly unknown[],
  fit: (training: Row[]) => (row: Row) => Prediction,
): Prediction[] {
  const predictions = new Array<Prediction>(rows.length);
  for (const fold of new Set(folds)) {
    const predict = fit(rows.filter((_, i) => folds[i] !== fold));
    for (const [i, row] of rows.entries()) if (folds[i] === fold) predictions[i] = predict(row);
  }
  return predictions;
}
