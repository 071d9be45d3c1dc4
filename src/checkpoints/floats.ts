export const ELEMENT_BYTES = { F32: 4, F16: 2, BF16: 2 } as const;
export type FloatType = keyof typeof ELEMENT_BYTES;

export function isFloatType(type: string): type is FloatType {
  return Object.hasOwn(ELEMENT_BYTES, type);
}

/** `bytes` must span its whole buffer. */
export function widen({ buffer }: Uint8Array, type: FloatType): Float32Array {
  if (type === "F32") return new Float32Array(buffer);
  const halves = new Uint16Array(buffer);
  const floats = new Float32Array(halves.length);
  if (type === "BF16") {
    const words = new Uint32Array(floats.buffer);
    for (let i = 0; i < halves.length; i++) words[i] = halves[i] << 16;
  } else {
    const values = halfValues();
    for (let i = 0; i < halves.length; i++) floats[i] = values[halves[i]];
  }
  return floats;
}

let table: Float32Array | undefined;

/** The value of every 16-bit float, by its bits. */
export function halfValues(): Float32Array {
  return (table ??= Float32Array.from({ length: 2 ** 16 }, (_, half) => halfValue(half)));
}

/** Widens by arithmetic. The usual bit trick passes through denormals, which the runtime has this thread treat as zero. */
function halfValue(half: number): number {
  const [sign, exponent, fraction] = [half & 0x8000 ? -1 : 1, (half >> 10) & 0x1f, (half & 0x3ff) / 1024];
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

/** The bits of the nearest 16-bit floats. */
export function narrow(values: Float32Array): Uint16Array {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.length);
  const halves = new Uint16Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    // Moves the exponent's bias from 127 to 15 and rounds off 13 bits. A carry lands in the exponent, as it should.
    const normal = Math.min(0x7c00, ((words[i] & 0x7fffffff) - (112 << 23) + 0xfff + ((words[i] >> 13) & 1)) >> 13);
    halves[i] = ((words[i] >>> 16) & 0x8000) | (size < 2 ** -14 ? Math.round(size * 2 ** 24) : normal);
  }
  return halves;
}
