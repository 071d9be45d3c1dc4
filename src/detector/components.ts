import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { seeded } from "../base/random";
import { addScaled, dot } from "./vectors";

export interface Component {
  /** Each has unit length. */
  readonly direction: Float64Array;
  /** The sample variance of the rows along it. */
  readonly variance: number;
}

const TOLERANCE = 1e-7;
const STEPS_BETWEEN_CHECKS = 24;

/**
 * The leading principal components of centred rows, largest first. There are fewer where the rows span fewer
 * dimensions.
 *
 * Only a few of thousands of components are wanted, for every fold, and a full decomposition would take minutes. So
 * the Lanczos iteration first reduces the covariance to a small tridiagonal matrix with the same leading eigenvalues.
 */
export function principalComponents(rows: readonly Float64Array[], count: number): Component[] {
  const random = seeded(0);
  const basis: Float64Array[] = [];
  const diagonal: number[] = [];
  const offDiagonal: number[] = [];
  let next = covarianceTimes(
    rows,
    rows[0].map(() => random() - 0.5),
  );
  let norm = Math.sqrt(dot(next, next));
  if (norm === 0) return [];

  for (;;) {
    const vector = next.map((value) => value / norm);
    basis.push(vector);
    next = covarianceTimes(rows, vector);
    diagonal.push(dot(next, vector));
    // Twice, because one pass leaves enough rounding for found components to appear again.
    for (const earlier of [...basis, ...basis]) addScaled(next, -dot(next, earlier), earlier);
    norm = Math.sqrt(dot(next, next));
    offDiagonal.push(norm);

    const exhausted = norm < TOLERANCE * diagonal[0] || basis.length === vector.length;
    if (!exhausted && (basis.length < 2 * count || basis.length % STEPS_BETWEEN_CHECKS !== 0)) continue;

    const pairs = eigenpairs(diagonal, offDiagonal).slice(0, count);
    const converged = pairs.every(
      ({ value, vector }) => norm * Math.abs(vector[vector.length - 1]) < TOLERANCE * value,
    );
    if (!exhausted && !converged) continue;
    return pairs
      .filter(({ value }) => value > TOLERANCE * pairs[0].value)
      .map(({ value, vector: weights }) => {
        const direction = new Float64Array(vector.length);
        basis.forEach((member, i) => addScaled(direction, weights[i], member));
        return { direction, variance: value };
      });
  }
}

function covarianceTimes(rows: readonly Float64Array[], vector: Float64Array): Float64Array {
  const product = new Float64Array(vector.length);
  for (const row of rows) addScaled(product, dot(row, vector) / (rows.length - 1), row);
  return product;
}

/** The eigenvalues and vectors of a symmetric tridiagonal matrix, largest first. */
function eigenpairs(
  diagonal: readonly number[],
  offDiagonal: readonly number[],
): { value: number; vector: number[] }[] {
  const matrix = Matrix.diag([...diagonal]);
  for (let i = 1; i < diagonal.length; i++) matrix.set(i, i - 1, offDiagonal[i - 1]).set(i - 1, i, offDiagonal[i - 1]);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return realEigenvalues
    .map((value, i) => ({ value, vector: eigenvectorMatrix.getColumn(i) }))
    .sort((a, b) => b.value - a.value);
}
