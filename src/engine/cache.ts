import type { Tensor } from "./graph/graph";
import type { Row } from "./pack";

/** The keys and values of rows that have been run. A parent always stands before its children. */
export class Cache {
  readonly rows: Row[] = [];
  /** `[capacity, width]` each: the first layer's keys, then its values, and so on. */
  private slots: Float32Array[];

  constructor(
    readonly slotCount: number,
    private readonly width: number,
  ) {
    this.slots = Array.from({ length: slotCount }, () => new Float32Array(0));
  }

  /** A view of one slot's first rows. */
  view(slot: number, length: number): Tensor {
    return { data: this.slots[slot].subarray(0, length * this.width), shape: [length, this.width] };
  }

  append(rows: readonly Row[], slots: readonly ArrayLike<number>[]): void {
    const used = this.rows.length * this.width;
    const needed = used + rows.length * this.width;
    this.slots = this.slots.map((slot, i) => {
      const target = needed <= slot.length ? slot : new Float32Array(Math.ceil(needed * 1.5));
      if (target !== slot) target.set(slot.subarray(0, used));
      target.set(slots[i], used);
      return target;
    });
    this.rows.push(...rows);
  }

  truncate(length: number): void {
    this.rows.length = length;
  }

  /** A copy of the first rows, to grow apart from this cache. */
  fork(length: number): Cache {
    const copy = new Cache(this.slotCount, this.width);
    copy.append(
      this.rows.slice(0, length),
      this.slots.map((slot) => slot.subarray(0, length * this.width)),
    );
    return copy;
  }
}
