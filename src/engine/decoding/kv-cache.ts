import { sum } from "../../base/arithmetic";
import type { Tensor } from "../graph/graph";
import type { Feeds, HeldTensor, Outputs } from "../runtime/session";
import type { Row } from "./pack";

/**
 * The keys and values of rows that have been run. A parent always stands before its children. Each layer
 * takes the slots that it needs.
 */
export interface KvCache {
  readonly rows: readonly Row[];
  /** The graph's inputs for attending to the first `length` rows. */
  feeds(length: number): Feeds;
  /** The outputs that `append` needs copied. */
  readonly outputs: readonly string[];
  /** Takes in a run that attended to all of `rows`. */
  append(rows: readonly Row[], outputs: Outputs): void;
  truncate(length: number): void;
  /** Truncates, and gives the rows that went. */
  cut(length: number): Cut;
  /** Takes back, and uses up, rows that were cut from behind those that the cache now holds. */
  restore(cut: Cut): void;
  release(): void;
}

export interface Cut {
  readonly rows: readonly Row[];
  readonly slots: readonly (Float32Array | Tensor | HeldTensor)[];
  /** The memory that it keeps in use. */
  readonly bytes: number;
  readonly release: () => void;
}

export function slotNames(prefix: "past" | "present", count: number): string[] {
  return Array.from({ length: count }, (_, slot) => `${prefix}.${slot}`);
}

/** A cache in JavaScript's memory, which the CPU reads in place. A run gives back only its own rows. */
export class HostKvCache implements KvCache {
  readonly rows: Row[] = [];
  readonly outputs: readonly string[];
  /** `[capacity, width]` each. */
  private slots: Float32Array[];

  constructor(private readonly widths: readonly number[]) {
    this.slots = widths.map(() => new Float32Array(0));
    this.outputs = slotNames("present", widths.length);
  }

  feeds(length: number): Feeds {
    const views = this.firstRows(length).map((data, i): Tensor => ({ data, shape: [length, this.widths[i]] }));
    return Object.fromEntries(slotNames("past", views.length).map((name, i) => [name, views[i]]));
  }

  append(rows: readonly Row[], { values }: Outputs): void {
    this.add(
      rows,
      this.outputs.map((name) => values[name]),
    );
  }

  truncate(length: number): void {
    this.rows.length = length;
  }

  cut(length: number): Cut {
    const slots = this.firstRows(this.rows.length).map((slot, i) => slot.slice(length * this.widths[i]));
    return { rows: this.rows.splice(length), slots, bytes: sum(slots.map((slot) => slot.byteLength)), release() {} };
  }

  restore({ rows, slots }: Cut): void {
    this.add(rows, slots as Float32Array[]);
  }

  release(): void {}

  private firstRows(length: number): Float32Array[] {
    return this.slots.map((slot, i) => slot.subarray(0, length * this.widths[i]));
  }

  private add(rows: readonly Row[], fresh: readonly Float32Array[]): void {
    this.slots = this.slots.map((slot, i) => {
      const width = this.widths[i];
      const [used, needed] = [this.rows.length * width, (this.rows.length + rows.length) * width];
      const target = needed <= slot.length ? slot : new Float32Array(Math.ceil(needed * 1.25) + 64 * width);
      if (target !== slot) target.set(slot.subarray(0, used));
      target.set(fresh[i], used);
      return target;
    });
    for (const row of rows) this.rows.push(row);
  }
}

/** A cache on the GPU, where JavaScript cannot edit it. A run cuts the tensors to length, and gives them back extended. */
export class DeviceKvCache implements KvCache {
  rows: readonly Row[] = [];
  readonly outputs = [];
  private slots: readonly (Tensor | HeldTensor)[];
  /** How many holders each run's tensors have: this cache, and its cuts. */
  private readonly holders = new Map<Cut["slots"], number>();

  constructor(private readonly widths: readonly number[]) {
    this.slots = widths.map((width) => ({ data: new Float32Array(width), shape: [1, width] }));
  }

  feeds(length: number): Feeds {
    const past = slotNames("past", this.slots.length).map((name, i) => [name, this.slots[i]] as const);
    return { ...Object.fromEntries(past), cached: { data: BigInt64Array.of(BigInt(length)), shape: [1] } };
  }

  append(rows: readonly Row[], { held }: Outputs): void {
    this.release();
    this.holders.set((this.slots = held), 1);
    this.rows = [...this.rows, ...rows];
  }

  truncate(length: number): void {
    this.rows = this.rows.slice(0, length);
  }

  /** A cut keeps the whole tensors, which hold the rows before it too. */
  cut(length: number): Cut {
    const { rows, slots } = this;
    this.hold(slots, 1);
    this.truncate(length);
    const bytes = 4 * rows.length * sum(this.widths);
    return { rows: rows.slice(length), slots, bytes, release: () => this.hold(slots, -1) };
  }

  restore({ rows, slots }: Cut): void {
    this.release();
    this.slots = slots as HeldTensor[];
    this.rows = [...this.rows, ...rows];
  }

  release(): void {
    this.hold(this.slots, -1);
  }

  private hold(slots: Cut["slots"], change: 1 | -1): void {
    const count = this.holders.get(slots);
    if (count === undefined) return;
    this.holders.set(slots, count + change);
    if (count + change > 0) return;
    this.holders.delete(slots);
    for (const tensor of slots as HeldTensor[]) tensor.dispose();
  }
}
