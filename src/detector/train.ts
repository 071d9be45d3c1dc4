import { InputError } from "../base/errors";
import { DETECTOR_FORMAT, modeOf, type Detector } from "./detector";
import { isScalar, readsSpans } from "./features";
import { predict, type Example, type Fit, type Prediction } from "./fit";
import { groupsOf, outOfFold } from "./folds";
import { recalibrated } from "./recalibration";
import {
  CASES_FOR_ALL_COMPONENTS,
  COMPANIONS,
  MARGIN_ONLY,
  MENUS,
  scaledTo,
  type Companion,
  type Recipe,
} from "./recipes";
import { stack } from "./stacking";
import { crossValidate, figuresOf, FOLDS, learnerOf, SEEDS, type Learner } from "./validation";

export interface TrainingCase extends Example {
  readonly model: NonNullable<Detector["model"]>;
  /** The case file that it came from. */
  readonly source: string;
}

export type MenuName = keyof typeof MENUS | "recalibrate";

interface TrainingOptions {
  readonly fuse?: readonly Companion[];
  /** What `recalibrate` starts from. */
  readonly base?: Detector;
  readonly onProgress?: (share: number) => void;
}

export interface Training {
  readonly detector: Detector;
  readonly notes: readonly string[];
}

const LEAST_CASES = 30;

/** Fits a detector on cases of one mode and one rule for spans, and measures it out of fold beside the margin alone. */
export function train(
  cases: readonly TrainingCase[],
  menuName: MenuName,
  { fuse = [], base, onProgress }: TrainingOptions = {},
): Training {
  requireEnough(cases);
  const { spans, neutralize } = cases[0].measurements;
  const generic = menuName === "generic";
  const models = cases.map(({ model }) => model.fingerprint);
  const modelCount = new Set(models).size;
  if (generic ? modelCount < 2 : modelCount > 1) {
    const ids = [...new Set(cases.map(({ model }) => `${model.id} (weights ${model.fingerprint})`))].join(", ");
    throw new InputError(
      generic
        ? `A generic detector is measured by leaving one model out, but all these runs are of ${ids}. Add another model's.`
        : `A detector belongs to one model, but these runs are of ${ids}. Give one model's, or use the generic recipe.`,
    );
  }

  if (generic && fuse.includes("probe"))
    throw new InputError("Hidden states belong to one model, so a generic detector cannot fuse the probe.");
  if (fuse.includes("probe") && cases.some(({ measurements }) => measurements.width === 0))
    throw new InputError("The probe reads hidden states, which a server does not give.");
  if (fuse.includes("uncertainty") && cases.some(({ measurements }) => !measurements.uncertainty)) {
    throw new InputError(
      "Fusing uncertainty needs sampled answers, which these runs lack. Evaluate them with --diagnose.",
    );
  }

  const recalibrates = menuName === "recalibrate";
  if (recalibrates && fuse.length > 0) throw new InputError("A recalibration fits no weights, so it cannot fuse.");
  const menus = recalibrates
    ? []
    : [menuFor(menuName, cases), ...[...new Set(fuse)].map((name) => [COMPANIONS[name]])].map((menu) =>
        menu.map((recipe) => scaledTo(cases.length, recipe)),
      );
  if (recalibrates && !base)
    throw new InputError("These runs hold no signals for a shipped detector to read. Evaluate their cases again.");
  const fitOn = (training: readonly Example[]): Fit =>
    recalibrates && base ? recalibrated(base, training) : stack(training, menus);
  const validate = (learner: Learner): Prediction[][] =>
    generic ? [outOfFold(cases, models, learner)] : crossValidate(cases, learner);
  let fits = 0;
  const predictions = validate((training) => {
    onProgress?.(fits++ / (1 + (generic ? modelCount : FOLDS * SEEDS.length)));
    if (!recalibrates) return learnerOf(...menus)(training);
    const fitted = fitOn(training);
    return ({ measurements }) => predict(fitted, measurements);
  });

  const figures = {
    detector: figuresOf(cases, predictions),
    marginOnly: figuresOf(cases, validate(learnerOf([MARGIN_ONLY]))),
  };
  const { recipe, calibration, intercept, blocks } = fitOn(cases);
  const parts = [...new Set(cases.map(({ measurements }) => measurements.part ?? "whole"))];
  const detector: Detector = {
    format: DETECTOR_FORMAT,
    model: generic ? null : cases[0].model,
    mode: readsSpans({ blocks }) ? modeOf(cases[0].measurements) : "any",
    ...(parts.some((kind) => kind !== "whole") && { parts }),
    ...(spans && { spans }),
    ...(neutralize && { neutralize }),
    training: tally(cases),
    figures,
    recipe,
    calibration,
    intercept,
    blocks,
  };
  const share = Math.round((100 * cases.length) / CASES_FOR_ALL_COMPONENTS);
  const notes = [
    !generic &&
      !recalibrates &&
      share < 100 &&
      `With ${cases.length} cases, hidden states keep ${share}% of the usual components; ${CASES_FOR_ALL_COMPONENTS} cases keep all.`,
  ];
  return { detector, notes: notes.filter((note) => typeof note === "string") };
}

/** Runs of the first release hold no signals. Where there are some, a generic detector reads nothing else. */
function menuFor(name: keyof typeof MENUS, cases: readonly TrainingCase[]): readonly Recipe[] {
  const hasSignals = cases.every(({ measurements }) => measurements.signals);
  const hasStates = cases.every(({ measurements }) => measurements.width > 0);
  if (!hasStates && name === "paper")
    throw new InputError("The paper's recipe reads hidden states, which a server does not give. Use auto.");
  return MENUS[name]
    .filter(({ blocks }) => hasStates || blocks.every((block) => isScalar(block.name)))
    .filter((recipe) =>
      hasSignals ? name !== "generic" || !readsSpans(recipe) : recipe.blocks.every((block) => block.name !== "signals"),
    );
}

function requireEnough(cases: readonly TrainingCase[]): void {
  const [right, wrong] = [true, false].map((label) => cases.filter(({ correct }) => correct === label));
  const [rightGroups, wrongGroups] = [right, wrong].map((members) => groupsOf(members).length);
  if (cases.length >= LEAST_CASES && Math.min(rightGroups, wrongGroups) >= FOLDS) return;
  throw new InputError(
    `Too few labelled cases to train on: there are ${cases.length}, with ${right.length} right answers in ` +
      `${rightGroups} groups and ${wrong.length} wrong ones in ${wrongGroups}. Training needs ${LEAST_CASES} cases, ` +
      `and ${FOLDS} groups of each kind. Evaluate more cases that have an expected answer.`,
  );
}

function tally(cases: readonly TrainingCase[]): Detector["training"] {
  return groupsOf(cases.map(({ model, source }) => ({ group: `${model.id} ${source}` }))).map((members) => ({
    model: cases[members[0]].model.id,
    source: cases[members[0]].source,
    cases: members.length,
    correct: members.filter((i) => cases[i].correct).length,
  }));
}
