import { predict, type Example, type Fit } from "./fit";
import { trustedCalibration } from "./regression";

/** Keeps a detector's weights, and fits only the two numbers that turn its score into a probability. */
export function recalibrated(base: Fit, examples: readonly Example[]): Fit {
  const { recipe, blocks, intercept } = base;
  const calibration = trustedCalibration(
    examples.map(({ measurements }) => predict(base, measurements).score),
    examples.map(({ correct }) => correct),
  );
  return { recipe: { ...recipe, name: `${recipe.name}, recalibrated` }, blocks, intercept, calibration };
}
