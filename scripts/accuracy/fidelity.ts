import { mean } from "../../src/base/arithmetic";
import { assignFolds, outOfFold } from "../../src/detector/folds";
import { auroc } from "../../src/detector/metrics";
import type { TrainingCase } from "../../src/detector/train";
import { FOLDS, SEEDS } from "../../src/detector/validation";
import { effects } from "../../src/method/measurements";
import { LEARNERS } from "./learners";
import { casesOf, type Sections } from "./sections";
import { counted, decimal, markdown, setOf, withInterval } from "./tables";

/** The default against exact runs of the same cases. One held-out detector scores both. */
export async function fidelitySections(runs: string): Promise<Sections> {
  const [cases, exact] = [await casesOf(runs, "paired"), await casesOf(runs, "exact")];
  const sets = [...new Set(exact.map(setOf))];
  const inSet = (all: readonly TrainingCase[], set: string): TrainingCase[] => all.filter((c) => setOf(c) === set);
  const twins = new Map(
    sets.flatMap((set) => inSet(exact, set).map((twin, i) => [inSet(cases, set)[i], twin] as const)),
  );
  const predictions = outOfFold(cases, assignFolds(cases, FOLDS, SEEDS[0]), (training) => {
    const predict = LEARNERS.Shipped(training);
    return (testCase) => [testCase, twins.get(testCase) ?? testCase].map(predict);
  });

  const stages = (i: number): TrainingCase["measurements"]["stages"][0][] =>
    [cases[i], twins.get(cases[i]) ?? cases[i]].map((c) => c.measurements.stages[0]);
  const measured = (i: number): number[] =>
    stages(i).map((stage) => effects(stage).filter((effect) => effect !== null).length);
  const area =
    (side: number) =>
    (members: readonly number[]): number =>
      auroc(
        members.map((i) => predictions[i][side].score),
        members.map((i) => cases[i].correct),
      );
  const row = (name: string, members: readonly number[]): string[] => [
    name,
    `${Math.round(100 * mean(members.map((i) => measured(i)[0] / measured(i)[1])))}%`,
    counted(members, (i) => new Set(stages(i).map(({ kept }) => kept[0])).size === 1),
    ...[1, 0].map((side) => decimal(area(side)(members), 3)),
    withInterval(cases, members, (some) => area(0)(some) - area(1)(some), 3),
  ];

  const all = [...cases.keys()].filter((i) => twins.has(cases[i]));
  const rows = [
    ...sets.map((set) =>
      row(
        `\`${set}\``,
        all.filter((i) => setOf(cases[i]) === set),
      ),
    ),
    row("**All**", all),
    row(
      "Those with a span left out",
      all.filter((i) => measured(i)[0] < measured(i)[1]),
    ),
  ];
  return {
    fidelity: markdown(
      ["Cases", "Spans measured", "Same strongest span", "AUROC, exact", "AUROC, default", "Difference"],
      rows,
    ),
  };
}
