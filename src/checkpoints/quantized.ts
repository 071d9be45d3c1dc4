import { halfValues } from "./floats";

/**
 * GGML's quantized types. They pack their bits in a dozen ways, but all mean the same thing, so one reader per type
 * serves both to dequantize and to hand the codes to the runtime unchanged.
 */

/** Weight `i` is `scales[g] · codes[i] + offsets[g]`, where `g` is `⌊i / group⌋`. */
export interface Groups {
  readonly group: number;
  readonly codes: Int8Array;
  readonly scales: Float32Array;
  readonly offsets: Float32Array;
}

export interface GroupFormat {
  /** Codes lie in `[−2^(bits−1), 2^(bits−1))`, or from 0 up where the groups have offsets. */
  readonly bits: 4 | 8;
  readonly group: 16 | 32;
  readonly hasOffsets: boolean;
}

interface QuantizedFormat extends GroupFormat {
  /** The weights in a block, which holds one or more groups. */
  readonly elements: number;
  readonly bytes: number;
  /** Reads the block at byte `at` into the groups from `g` on. */
  read(b: Uint8Array, at: number, into: Groups, g: number): void;
}

const HALF = halfValues();
const half = (b: Uint8Array, at: number): number => HALF[b[at] | (b[at + 1] << 8)];
const signed = (byte: number): number => (byte << 24) >> 24;

/** What the four bits of the IQ4 types stand for. */
const LEVELS = Int8Array.of(-127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113);
const counting = (from: number): Int8Array => Int8Array.from({ length: 16 }, (_, i) => from + i);
const [FROM_ZERO, FROM_MINUS_8, FROM_MINUS_16] = [0, -8, -16].map(counting);

/** 32 codes in 16 bytes: first all the low halves, then the high ones. */
function nibbles(b: Uint8Array, at: number, codes: Int8Array, g: number, meaning: Int8Array): void {
  for (let i = 0; i < 16; i++) {
    codes[32 * g + i] = meaning[b[at + i] & 15];
    codes[32 * g + 16 + i] = meaning[b[at + i] >> 4];
  }
}

function fifthBits(b: Uint8Array, at: number, codes: Int8Array, g: number): void {
  for (let i = 0; i < 32; i++) codes[32 * g + i] += ((b[at + (i >> 3)] >> (i & 7)) & 1) << 4;
}

/** The head of a Q4_K or Q5_K block: two factors, then eight scales and eight minima of six bits each. */
function sixBitScales(b: Uint8Array, at: number, { scales, offsets }: Groups, g: number): void {
  const [scale, minimum] = [half(b, at), -half(b, at + 2)];
  for (let j = 0; j < 4; j++) {
    const [s, m, rest] = [b[at + 4 + j], b[at + 8 + j], b[at + 12 + j]];
    scales[g + j] = scale * (s & 63);
    offsets[g + j] = minimum * (m & 63);
    scales[g + 4 + j] = scale * ((rest & 15) | ((s >> 6) << 4));
    offsets[g + 4 + j] = minimum * ((rest >> 4) | ((m >> 6) << 4));
  }
}

/** Code `i` of a block whose codes lie in runs of 32, with two runs to a byte or four. */
const fourBits = (b: Uint8Array, at: number, i: number): number =>
  (b[at + ((i >> 6) << 5) + (i & 31)] >> ((i >> 3) & 4)) & 15;
const twoBits = (b: Uint8Array, at: number, i: number): number =>
  (b[at + ((i >> 7) << 5) + (i & 31)] >> ((i >> 4) & 6)) & 3;
const oneBit = (b: Uint8Array, at: number, i: number): number => (b[at + (i & 31)] >> (i >> 5)) & 1;

const small = { elements: 32, group: 32, hasOffsets: false } as const;
const large = { ...small, elements: 256 } as const;

export const QUANTIZED = {
  Q4_0: {
    ...small,
    bytes: 18,
    bits: 4,
    read(b, at, { codes, scales }, g): void {
      scales[g] = half(b, at);
      nibbles(b, at + 2, codes, g, FROM_MINUS_8);
    },
  },
  Q4_1: {
    ...small,
    bytes: 20,
    bits: 4,
    hasOffsets: true,
    read(b, at, { codes, scales, offsets }, g): void {
      scales[g] = half(b, at);
      offsets[g] = half(b, at + 2);
      nibbles(b, at + 4, codes, g, FROM_ZERO);
    },
  },
  Q5_0: {
    ...small,
    bytes: 22,
    bits: 8,
    read(b, at, { codes, scales }, g): void {
      scales[g] = half(b, at);
      nibbles(b, at + 6, codes, g, FROM_MINUS_16);
      fifthBits(b, at + 2, codes, g);
    },
  },
  Q5_1: {
    ...small,
    bytes: 24,
    bits: 8,
    hasOffsets: true,
    read(b, at, { codes, scales, offsets }, g): void {
      scales[g] = half(b, at);
      offsets[g] = half(b, at + 2);
      nibbles(b, at + 8, codes, g, FROM_ZERO);
      fifthBits(b, at + 4, codes, g);
    },
  },
  Q8_0: {
    ...small,
    bytes: 34,
    bits: 8,
    read(b, at, { codes, scales }, g): void {
      scales[g] = half(b, at);
      for (let i = 0; i < 32; i++) codes[32 * g + i] = b[at + 2 + i];
    },
  },
  Q2_K: {
    ...large,
    bytes: 84,
    bits: 4,
    group: 16,
    hasOffsets: true,
    read(b, at, { codes, scales, offsets }, g): void {
      for (let j = 0; j < 16; j++) {
        scales[g + j] = half(b, at + 80) * (b[at + j] & 15);
        offsets[g + j] = -half(b, at + 82) * (b[at + j] >> 4);
      }
      for (let i = 0; i < 256; i++) codes[16 * g + i] = twoBits(b, at + 16, i);
    },
  },
  Q3_K: {
    ...large,
    bytes: 110,
    bits: 4,
    group: 16,
    read(b, at, { codes, scales }, g): void {
      for (let j = 0; j < 16; j++) {
        const low = (b[at + 96 + (j & 7)] >> ((j >> 3) * 4)) & 15;
        const high = (b[at + 104 + (j & 3)] >> ((j >> 2) * 2)) & 3;
        scales[g + j] = half(b, at + 108) * (low + 16 * high - 32);
      }
      for (let i = 0; i < 256; i++) codes[16 * g + i] = twoBits(b, at + 32, i) + 4 * oneBit(b, at, i) - 4;
    },
  },
  Q4_K: {
    ...large,
    bytes: 144,
    bits: 4,
    hasOffsets: true,
    read(b, at, into, g): void {
      sixBitScales(b, at, into, g);
      for (let i = 0; i < 256; i++) into.codes[32 * g + i] = fourBits(b, at + 16, i);
    },
  },
  Q5_K: {
    ...large,
    bytes: 176,
    bits: 8,
    hasOffsets: true,
    read(b, at, into, g): void {
      sixBitScales(b, at, into, g);
      for (let i = 0; i < 256; i++) into.codes[32 * g + i] = fourBits(b, at + 48, i) + 16 * oneBit(b, at + 16, i);
    },
  },
  Q6_K: {
    ...large,
    bytes: 210,
    bits: 8,
    group: 16,
    read(b, at, { codes, scales }, g): void {
      for (let j = 0; j < 16; j++) scales[g + j] = half(b, at + 208) * signed(b[at + 192 + j]);
      for (let i = 0; i < 256; i++) {
        const low = (b[at + ((i >> 7) << 6) + (i & 63)] >> ((i >> 4) & 4)) & 15;
        codes[16 * g + i] = low + 16 * twoBits(b, at + 128, i) - 32;
      }
    },
  },
  IQ4_NL: {
    ...small,
    bytes: 18,
    bits: 8,
    read(b, at, { codes, scales }, g): void {
      scales[g] = half(b, at);
      nibbles(b, at + 2, codes, g, LEVELS);
    },
  },
  IQ4_XS: {
    ...large,
    bytes: 136,
    bits: 8,
    read(b, at, { codes, scales }, g): void {
      for (let j = 0; j < 8; j++) {
        const low = (b[at + 4 + (j >> 1)] >> ((j & 1) * 4)) & 15;
        const high = (b[at + 2 + (j >> 2)] >> ((j & 3) * 2)) & 3;
        scales[g + j] = half(b, at) * (low + 16 * high - 32);
        nibbles(b, at + 8 + 16 * j, codes, g + j, LEVELS);
      }
    },
  },
} as const satisfies Record<string, QuantizedFormat>;
export type QuantizedType = keyof typeof QUANTIZED;

export function isQuantizedType(type: string): type is QuantizedType {
  return Object.hasOwn(QUANTIZED, type);
}

export function emptyGroups(elements: number, group: number): Groups {
  const count = elements / group;
  return { group, codes: new Int8Array(elements), scales: new Float32Array(count), offsets: new Float32Array(count) };
}

export function unpack(bytes: Uint8Array, type: QuantizedType): Groups {
  const format: QuantizedFormat = QUANTIZED[type];
  const groups = emptyGroups((bytes.length / format.bytes) * format.elements, format.group);
  for (let at = 0, g = 0; at < bytes.length; at += format.bytes, g += format.elements / format.group) {
    format.read(bytes, at, groups, g);
  }
  return groups;
}

/** Each step rounds to 32 bits, as GGML's own arithmetic does. */
export function dequantize({ group, codes, scales, offsets }: Groups): Float32Array {
  const values = new Float32Array(codes.length);
  for (let g = 0, i = 0; g < scales.length; g++) {
    for (const end = i + group; i < end; i++) values[i] = Math.fround(scales[g] * codes[i]) + offsets[g];
  }
  return values;
}
