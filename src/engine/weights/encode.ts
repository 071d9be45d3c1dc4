import { narrow } from "../../checkpoints/floats";
import {
  emptyGroups,
  isQuantizedType,
  QUANTIZED,
  unpack,
  type GroupFormat,
  type Groups,
} from "../../checkpoints/quantized";
import { readBytes, readValues, type StoredTensor } from "../../checkpoints/tensor";
import type { PlannedTensor } from "./plan";

/** Some rows of a tensor in its planned form: one array for each of `partsOf`, but for the last `zeros`. */
export function encode({ form, transposed, split }: PlannedTensor, rows: StoredTensor): NodeJS.TypedArray[] {
  if (form === "F32") return [readValues(rows)];
  if (form === "F16") return [narrow(readValues(rows))];
  const { type } = rows;
  const { codes, scales, offsets } =
    isQuantizedType(type) && QUANTIZED[type] === form
      ? unpack(readBytes(rows), type)
      : round(transposed ? transpose(readValues(rows), rows.shape) : readValues(rows), form);

  // `MatMulNBits` subtracts 2^(bits−1) from each code. Four-bit codes that count from 0 have no room to be raised by
  // that first, so their offsets make up for it.
  const fromZero = form.bits === 4 && form.hasOffsets;
  if (fromZero) for (let g = 0; g < scales.length; g++) offsets[g] += 8 * scales[g];
  const [raised, raise] = [new Uint8Array(codes.buffer), fromZero ? 0 : 2 ** (form.bits - 1)];
  for (let i = 0; i < raised.length; i++) raised[i] += raise;
  const packed = split ? [halves(raised, 4), halves(raised, 0)] : [form.bits === 4 ? halves(raised, 0) : raised];
  return [scales, ...(form.hasOffsets ? [offsets] : []), ...packed];
}

/** Four bits of each code, two to a byte, the first in its low half. */
function halves(codes: Uint8Array, shift: number): Uint8Array {
  const packed = new Uint8Array(codes.length / 2);
  for (let i = 0; i < packed.length; i++)
    packed[i] = ((codes[2 * i] >> shift) & 15) | ((codes[2 * i + 1] >> shift) << 4);
  return packed;
}

/** To the nearest of evenly spaced levels that span each group. */
function round(values: Float32Array, { bits, group, hasOffsets }: GroupFormat): Groups {
  const groups = emptyGroups(values.length, group);
  const { codes, scales, offsets } = groups;
  for (let g = 0, start = 0; g < scales.length; g++, start += group) {
    let [least, most] = [values[start], values[start]];
    for (let i = start + 1; i < start + group; i++) {
      if (values[i] < least) least = values[i];
      if (values[i] > most) most = values[i];
    }
    const offset = (offsets[g] = hasOffsets ? least : 0);
    scales[g] = hasOffsets ? (most - least) / (2 ** bits - 1) : Math.max(most, -least) / (2 ** (bits - 1) - 1);
    const inverse = scales[g] > 0 ? 1 / scales[g] : 0;
    for (let i = start; i < start + group; i++) codes[i] = Math.floor((values[i] - offset) * inverse + 0.5);
  }
  return groups;
}

function transpose(values: Float32Array, [rows, columns]: readonly number[]): Float32Array {
  const turned = new Float32Array(values.length);
  for (let r = 0; r < rows; r++) for (let c = 0; c < columns; c++) turned[c * rows + r] = values[r * columns + c];
  return turned;
}
