import { basename } from "node:path";
import { mean } from "../../src/base/arithmetic";
import { bootstrap } from "../../src/detector/metrics";
import { analyse } from "../../src/diagnosis/game";
import { effectOf } from "../../src/report/effects";
import { REGIMES } from "../../src/report/vocabulary";
import { readStudy, STUDIES, type Diagnosed } from "../diagnoses/plan";
import type { Sections } from "./sections";
import { counted, decimal, markdown } from "./tables";

type Rows = (cases: readonly Diagnosed[]) => string[][];

/** With its interval, where each case gives a list of values. */
function meanOf(cases: readonly (readonly number[])[]): string {
  if (cases.length === 0) return "–";
  const statistic = (indices: readonly number[]): number => mean(indices.flatMap((i) => cases[i]));
  const [low, high] = bootstrap(
    cases.map((_, i) => [i]),
    statistic,
  );
  return `${decimal(mean(cases.flat()))} (${decimal(low)} to ${decimal(high)})`;
}

const controls: Rows = (cases) => {
  const pairs = cases
    .map(({ interactions, controls = [] }) =>
      controls.flatMap(({ cue, control }) =>
        interactions && control ? [[effectOf(interactions, cue), control.effect].map(Math.abs)] : [],
      ),
    )
    .filter(({ length }) => length > 0);
  const sizes = [0, 1].map((side) => meanOf(pairs.map((some) => some.map((pair) => pair[side]))));
  return [[String(pairs.length), ...sizes, counted(pairs.flat(), ([target, control]) => target > control)]];
};

/** With the margin turned to wrong minus right, as in the paper's tables. */
const interactions: Rows = (cases) => {
  const games = cases.flatMap(({ interactions, correct }) =>
    interactions ? analyse(interactions.subsets.map(({ effect }) => (correct ? -effect : effect))) : [],
  );
  const shares = ["competition", "synergy", "redundancy"].map((kind) =>
    counted(games, ({ pairs }) => pairs.some(({ relation }) => relation === kind)),
  );
  return [
    [...shares, meanOf(games.flatMap(({ higherOrderMass }) => (higherOrderMass === null ? [] : [[higherOrderMass]])))],
  ];
};

const binding: Rows = (cases) => {
  const differences = cases.flatMap(({ binding }) => binding?.difference ?? []);
  return [
    [
      meanOf(differences.map((one) => [one])),
      counted(differences, (one) => one > 0),
      counted(differences, (one) => one < 0),
    ],
  ];
};

export function diagnosisSections(runs: string): Sections {
  const studies = STUDIES.map((study) => ({
    ...study,
    name: `\`${basename(study.model)}\``,
    cases: readStudy(runs, study),
  }));
  const perModel = (header: readonly string[], rows: Rows): string =>
    markdown(
      ["Model", ...header],
      [...new Set(studies.map(({ name }) => name))].flatMap((name) =>
        rows(studies.flatMap((study) => (study.name === name ? study.cases : []))).map((row) => [name, ...row]),
      ),
    );
  const regimes = studies.map(({ name, set, cases }) => {
    const wrong = cases.filter(({ correct }) => !correct);
    const shares = REGIMES.map(
      (kind) => `${Math.round((100 * wrong.filter(({ regime }) => regime === kind).length) / wrong.length)}%`,
    );
    return [name, `\`${set}\``, `${wrong.length} of ${cases.length}`, ...shares];
  });
  return {
    controls: perModel(["Cases", "Target", "Control", "Target is larger"], controls),
    interactions: perModel(["Competition", "Synergy", "Redundancy", "Higher-order mass"], interactions),
    binding: perModel(["Mean difference", "Tied to the wrong name", "Tied to the right name"], binding),
    regimes: markdown(
      ["Model", "Set", "Wrong", ...REGIMES.map((kind) => kind[0].toUpperCase() + kind.slice(1))],
      regimes,
    ),
  };
}
