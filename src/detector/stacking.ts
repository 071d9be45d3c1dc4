import { sum } from "../base/arithmetic";
import { fit, heldOutScores, type Example, type Fit } from "./fit";
import type { Recipe } from "./recipes";
import { fitBalanced, trustedCalibration } from "./regression";

const STACKER_C = 1;

/**
 * Fits a detector from each menu, and a regression on their held-out scores. All of them are linear, so the stack is
 * one more linear detector, and is stored like any other.
 */
export function stack(examples: readonly Example[], menus: readonly (readonly Recipe[])[]): Fit {
  const fits = menus.map((menu) => fit(examples, menu));
  if (fits.length === 1) return fits[0];
  const labels = examples.map(({ correct }) => correct);
  const rows = examples.map((_, i) => Float64Array.from([...fits.map(({ heldOut }) => heldOut[i]), 1]));
  const shares = fitBalanced(rows, labels, STACKER_C);
  return {
    recipe: {
      ...fits[0].recipe,
      name: fits.map(({ recipe }) => recipe.name).join(" + "),
      features: sum(fits.map(({ recipe }) => recipe.features)),
    },
    blocks: fits.flatMap(({ blocks }, f) =>
      blocks.map(({ name, weights }) => ({ name, weights: weights.map((weight) => shares[f] * weight) })),
    ),
    intercept: shares[fits.length] + sum(fits.map(({ intercept }, f) => shares[f] * intercept)),
    calibration: trustedCalibration(heldOutScores(rows, examples, STACKER_C), labels),
  };
}
