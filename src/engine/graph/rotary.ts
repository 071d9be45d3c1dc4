import type { Graph, Positions, Tensor, Value } from "./graph";

/** `[rows, 1, headWidth]` each. The first half of `sin` is negated, so that a rotation is two products and a sum. */
export interface Rotation {
  readonly cos: Value;
  readonly sin: Value;
}

/**
 * The angles are computed outside the graph, because a GPU's sine is only accurate near zero. They are rounded to
 * 32 bits as in training.
 */
export function rotation(g: Graph, frequencies: readonly number[]): Rotation {
  const table =
    (wave: (angle: number) => number, firstHalfSign: number) =>
    ({ queries }: Positions): Tensor => {
      const half = frequencies.length;
      const data = new Float32Array(queries.length * 2 * half);
      queries.forEach((position, row) => {
        frequencies.forEach((frequency, i) => {
          const value = wave(Math.fround(position * Math.fround(frequency)));
          data[2 * half * row + i] = firstHalfSign * value;
          data[2 * half * row + half + i] = value;
        });
      });
      return { data, shape: [queries.length, 1, 2 * half] };
    };
  return {
    cos: g.input("cos", { type: "float32", rank: 3, derive: table(Math.cos, 1) }),
    sin: g.input("sin", { type: "float32", rank: 3, derive: table(Math.sin, -1) }),
  };
}

export function rotate(g: Graph, x: Value, { cos, sin }: Rotation, headWidth: number): Value {
  const heads = g.reshape(x, [0, -1, headWidth]);
  const swapped = g.concat([g.slice(heads, headWidth / 2, headWidth), g.slice(heads, 0, headWidth / 2)], -1);
  return g.reshape(g.add(g.mul(heads, cos), g.mul(swapped, sin)), [0, -1]);
}
