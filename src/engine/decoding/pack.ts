import { HIDDEN } from "../graph/decoder-graph";
import type { Positions } from "../graph/graph";
import type { GatedToken } from "../weights/embeddings";

/**
 * A token in a tree of sequences. It attends to itself and its ancestors, so sequences that begin alike share the rows
 * of their beginning, and any number of them run together with no padding.
 */
export interface Row extends GatedToken {
  readonly position: number;
  /** The row before it in its sequence. */
  readonly parent?: Row;
  /** The positions of cached ancestors that it does not attend to. Its descendants in the same pack inherit this. */
  readonly hidden?: ReadonlySet<number>;
}

/** The rows that continue `parent` with `tokens`. */
export function extend(parent: Row | undefined, tokens: readonly GatedToken[]): Row[] {
  return tokens.map(({ id, gate }) => (parent = { id, gate, parent, position: (parent?.position ?? -1) + 1 }));
}

/** `[rows, cached + rows]`. Each row's parent is either cached or an earlier row. */
export function treeMask(cached: readonly Row[], rows: readonly Row[]): Float32Array {
  const keys = cached.length + rows.length;
  const columns = new Map([...cached, ...rows].map((row, column) => [row, column]));
  const mask = new Float32Array(rows.length * keys).fill(HIDDEN);
  rows.forEach((row, r) => {
    for (let ancestor = row.parent; ancestor; ancestor = ancestor.parent) {
      const column = columns.get(ancestor);
      if (column === undefined) throw new Error("A row's ancestor is neither cached nor in its pack");
      if (column >= cached.length) {
        const inherited = (column - cached.length) * keys;
        mask.copyWithin(r * keys, inherited, inherited + keys);
        break;
      }
      if (!row.hidden?.has(ancestor.position)) mask[r * keys + column] = 0;
    }
    mask[r * keys + cached.length + r] = 0;
  });
  return mask;
}

export function positionsOf(cached: readonly Row[], rows: readonly Row[]): Positions {
  const all = [...cached, ...rows];
  const columns = new Map<Row | undefined, number>(all.map((row, column) => [row, column]));
  const keys = all.map(({ position }) => position);
  return { queries: keys.slice(cached.length), keys, parents: all.map(({ parent }) => columns.get(parent) ?? -1) };
}

/** Splits items, in order, into packs of at most `limit` in total size. An item larger than that goes alone. */
export function packs<T>(items: readonly T[], sizeOf: (item: T) => number, limit: number): T[][] {
  const all: T[][] = [];
  let room = 0;
  for (const item of items) {
    if (all.length === 0 || sizeOf(item) > room) {
      all.push([]);
      room = limit;
    }
    all[all.length - 1].push(item);
    room -= sizeOf(item);
  }
  return all;
}
