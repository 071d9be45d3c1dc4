import type { Graph, Positions, Tensor, Value } from "./graph";

export interface RotarySpec {
  /** Radians per position, for each pair of a head's channels. */
  readonly frequencies: readonly number[];
  /** Whether a pair is two neighbouring channels. Otherwise it is one from each half of the head. */
  readonly adjacent: boolean;
}

export interface Rotation extends Pick<RotarySpec, "adjacent"> {
  /** `[rows, headWidth / 2]` each. */
  readonly cos: Value;
  readonly sin: Value;
}

/**
 * The angles are computed outside the graph, because a GPU's sine is only accurate near zero. They are rounded to
 * 32 bits as in training.
 */
export function rotation(g: Graph, { frequencies, adjacent }: RotarySpec, name = "rotary"): Rotation {
  const table =
    (wave: (angle: number) => number) =>
    ({ queries }: Positions): Tensor => {
      const data = new Float32Array(queries.length * frequencies.length);
      let index = 0;
      for (const position of queries) {
        for (const frequency of frequencies) data[index++] = wave(Math.fround(position * Math.fround(frequency)));
      }
      return { data, shape: [queries.length, frequencies.length] };
    };
  return {
    cos: g.input(`${name}.cos`, { type: "float32", rank: 2, derive: table(Math.cos) }),
    sin: g.input(`${name}.sin`, { type: "float32", rank: 2, derive: table(Math.sin) }),
    adjacent,
  };
}

/** Turns every head of `[rows, heads · headWidth]`. */
export function rotate(g: Graph, x: Value, { cos, sin, adjacent }: Rotation): Value {
  return g.op("Rotate", [x, cos, sin], { interleaved: adjacent ? 1 : 0 });
}
