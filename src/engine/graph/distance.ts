import type { Positions, Tensor } from "./graph";

/** Derives a `[queries, keys]` input from how far each key lies before each query; a later key is at a negative distance. */
export function byDistance(
  Elements: Float32ArrayConstructor | Int32ArrayConstructor,
  valueAt: (distance: number) => number,
): (positions: Positions) => Tensor {
  return ({ keys, queries: all, block: queries = all }) => {
    const data = new Elements(queries.length * keys.length);
    let index = 0;
    for (const query of queries) for (const key of keys) data[index++] = valueAt(query - key);
    return { data, shape: [queries.length, keys.length] };
  };
}
