import { basename } from "node:path";
import { mean } from "../../src/base/arithmetic";
import type { Prediction } from "../../src/detector/fit";
import { groupsOf, type Labelled } from "../../src/detector/folds";
import { bootstrap } from "../../src/detector/metrics";
import { meanAuroc } from "../../src/detector/validation";

type Judged = Labelled & { readonly source: string };

/** Out-of-fold predictions by learner, each as `[seed][case]`. */
export type Predictions = Record<string, Prediction[][]>;

/** Flan-T5 cannot do the first, so it stays out of the mean. So do the bare questions, which are no set of their own. */
const NOT_IN_MEAN = ["scientists", "triviaqa-closed"];

/** With fewer, an AUROC is mostly chance. It is shown, and stays out of the mean. */
const LEAST_CASES = 30;

export const setOf = ({ source }: Judged): string => basename(source, ".jsonl");

export function markdown(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function decimal(value: number, digits = 2): string {
  return Number.isNaN(value)
    ? "–"
    : value
        .toFixed(digits)
        .replace(/^(-?)0\./, "$1.")
        .replace("-", "−");
}

/** Such as "12 of 40 (30%)". */
export function counted<T>(items: readonly T[], holds: (item: T) => boolean | undefined): string {
  const count = items.filter(holds).length;
  const share = Math.min(Math.round((100 * count) / items.length), count < items.length ? 99 : 100);
  return items.length === 0 ? "–" : `${count} of ${items.length} (${share}%)`;
}

/** A statistic of some of the cases, with its interval over their groups. */
export function withInterval(
  cases: readonly Judged[],
  members: readonly number[],
  statistic: (indices: readonly number[]) => number,
  digits = 2,
): string {
  const value = statistic(members);
  if (Number.isNaN(value)) return "–";
  const groups = groupsOf(members.map((i) => cases[i])).map((group) => group.map((place) => members[place]));
  const [low, high] = bootstrap(groups, statistic).map((bound) => decimal(bound, digits));
  return `${decimal(value, digits)} (${low} to ${high})`;
}

/** A row for each part of the cases, a column for each learner, and the mean over the parts that count. */
export function aurocTable(cases: readonly Judged[], predictions: Predictions, partOf = setOf): string {
  const parts = groupsOf(cases.map((testCase) => ({ group: partOf(testCase) })));
  const runs = Object.values(predictions);
  const inMean = countedIn(cases, partOf);
  const rows = parts.map((members) => {
    const name = partOf(cases[members[0]]);
    const right = members.filter((i) => cases[i].correct).length;
    return [
      `\`${name}\`${inMean.includes(members[0]) ? "" : " †"}`,
      String(members.length),
      `${Math.round((100 * right) / members.length)}%`,
      ...runs.map((run) => withInterval(cases, members, (indices) => meanAuroc(cases, run, indices))),
    ];
  });
  const means = runs.map((run) => `**${withInterval(cases, inMean, meanOverParts(cases, run, partOf), 3)}**`);
  const last = parts.length > 1 ? [["**Mean**", String(inMean.length), "", ...means]] : [];
  return markdown(
    [partOf === setOf ? "Set" : "Model", "Cases", "Right", ...Object.keys(predictions)],
    [...rows, ...last],
  );
}

/** The cases of the parts that count, and that have both right and wrong answers. */
export function countedIn(cases: readonly Judged[], partOf = setOf): number[] {
  return groupsOf(cases.map((testCase) => ({ group: partOf(testCase) })))
    .filter((members) => members.length >= LEAST_CASES && !NOT_IN_MEAN.includes(partOf(cases[members[0]])))
    .filter((members) => new Set(members.map((i) => cases[i].correct)).size === 2)
    .flat();
}

export function meanOverParts(
  cases: readonly Judged[],
  run: Prediction[][],
  partOf = setOf,
): (indices: readonly number[]) => number {
  const names = cases.map(partOf);
  return (indices) => {
    const parts = groupsOf(indices.map((i) => ({ group: names[i] })));
    return mean(
      parts.map((places) =>
        meanAuroc(
          cases,
          run,
          places.map((place) => indices[place]),
        ),
      ),
    );
  };
}
