export type Vector = ArrayLike<number>;

export function dot(a: Vector, b: Vector): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** `target += factor · vector` */
export function addScaled(target: Float64Array, factor: number, vector: Vector): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * vector[i];
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

export function sigmoid(x: number): number {
  return 1 / (1 + Math.exp(-x));
}
