import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { seeded } from "../../src/base/random";
import { principalComponents } from "../../src/detector/components";
import { dot } from "../../src/detector/vectors";

function centredRows(count, width) {
  const matrix = Matrix.rand(count, width, { random: seeded(3) }).center("column");
  return matrix.to2DArray().map((row) => Float64Array.from(row));
}

test("stopping early finds the components of a full decomposition", () => {
  const rows = centredRows(220, 200);
  const { diagonal, rightSingularVectors } = new SingularValueDecomposition(rows.map((row) => [...row]));
  const components = principalComponents(rows, 8);
  expect(components).toHaveLength(8);
  components.forEach(({ direction, variance }, k) => {
    expect(variance).toBeCloseTo(diagonal[k] ** 2 / 219, 8);
    expect(Math.abs(dot(direction, Float64Array.from(rightSingularVectors.getColumn(k))))).toBeCloseTo(1, 8);
  });
});

test("five centred rows have four components, and constant rows have none", () => {
  expect(principalComponents(centredRows(5, 30), 8)).toHaveLength(4);
  expect(principalComponents([new Float64Array(3), new Float64Array(3)], 8)).toEqual([]);
});
