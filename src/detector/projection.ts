import { principalComponents } from "./components";
import { addScaled, dot, type Vector } from "./vectors";

/** Standardizes a block and, where components are asked for, projects it onto whitened ones. */
export interface Projection {
  apply(row: Vector): Float64Array;
  /** Turns weights on the first outputs into weights on the raw block, and the constant that goes with them. */
  pullBack(weights: Vector): { weights: Float64Array; offset: number };
}

export function fitProjection(rows: readonly Vector[], components?: number): Projection {
  const centre = new Float64Array(rows[0].length);
  for (const row of rows) addScaled(centre, 1 / rows.length, new Float64Array(row));
  const variance = new Float64Array(centre.length);
  for (const row of rows)
    for (let i = 0; i < centre.length; i++) variance[i] += (row[i] - centre[i]) ** 2 / rows.length;
  // A constant feature is given no weight. Its variance is not exactly zero, because its mean was rounded.
  const gain = variance.map((value, i) => (Math.sqrt(value) > 1e-12 * Math.abs(centre[i]) ? value ** -0.5 : 0));
  function standardize(row: Vector): Float64Array {
    const standard = new Float64Array(row);
    for (let i = 0; i < standard.length; i++) standard[i] = (standard[i] - centre[i]) * gain[i];
    return standard;
  }

  const axes =
    components === undefined
      ? undefined
      : principalComponents(rows.map(standardize), components).map(({ direction, variance }) =>
          direction.map((value) => value / Math.sqrt(variance)),
        );

  return {
    apply(row) {
      const standard = standardize(row);
      return axes ? Float64Array.from(axes, (axis) => dot(axis, standard)) : standard;
    },
    pullBack(outer) {
      const standard = axes ? new Float64Array(centre.length) : Float64Array.from(outer);
      axes?.slice(0, outer.length).forEach((axis, k) => addScaled(standard, outer[k], axis));
      const weights = standard.map((weight, i) => weight * gain[i]);
      return { weights, offset: -dot(weights, centre) };
    },
  };
}
