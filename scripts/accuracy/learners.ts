import { MENUS, PAPER, type Recipe } from "../../src/detector/recipes";
import { learnerOf, type Learner } from "../../src/detector/validation";
import { margin } from "../../src/method/measurements";
import { saplma } from "./network";

const recipe = (blocks: Recipe["blocks"]): Learner => learnerOf([{ ...PAPER, blocks }]);

/** The margin ranks by itself, with nothing fitted. */
const marginOnly: Learner =
  () =>
  ({ measurements }) => ({ score: margin(measurements.stages[0]), probability: NaN });

/** All are given the same rows and the same folds. */
export const LEARNERS = {
  Shipped: learnerOf(MENUS.auto),
  Paper: learnerOf(MENUS.paper),
  "Margin only": marginOnly,
  "No perturbation": recipe([{ name: "confidence" }]),
  "Answer length": recipe([{ name: "length" }]),
  Probe: recipe([{ name: "answer.last.upper" }]),
  SAPLMA: saplma,
  "Stage 1 only": recipe(PAPER.blocks.filter(({ name }) => name !== "stage2" && name !== "across")),
} satisfies Record<string, Learner>;

export type LearnerName = keyof typeof LEARNERS;
