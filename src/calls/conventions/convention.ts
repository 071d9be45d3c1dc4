import { decoded, isRecord, type Fields } from "../../base/data";

/** The parts of a model call, as one convention names them among a span's attributes. */
export interface Traced {
  readonly messages?: unknown;
  readonly system?: unknown;
  readonly tools?: unknown;
  readonly response?: unknown;
  readonly model?: unknown;
  readonly settings?: unknown;
  readonly notes?: readonly string[];
}

/** It gives nothing for a span that is no model call by this convention. */
export type Convention = (attributes: Fields) => Traced | undefined;

/** The attributes under `prefix.`, by the rest of their names. Some exporters nest them, and others write the dots. */
export function under(attributes: Fields, prefix: string): Fields {
  const entries = Object.entries(attributes).flatMap(([key, value]): [string, unknown][] => {
    if (key.startsWith(`${prefix}.`)) return [[key.slice(prefix.length + 1), value]];
    if (key === prefix) return typeof decoded(value) === "object" ? Object.entries(decoded(value) ?? {}) : [];
    return prefix.startsWith(`${key}.`) && isRecord(value)
      ? Object.entries(under(value, prefix.slice(key.length + 1)))
      : [];
  });
  return Object.fromEntries(entries);
}

/** The items of a flattened list, such as `prompt.0.role` and `prompt.10.role`, in the order of their numbers. */
export function itemsUnder(attributes: Fields, prefix: string): Fields[] {
  const items = new Map<number, Fields>();
  for (const [key, value] of Object.entries(under(attributes, prefix))) {
    const [, index, rest] = /^(\d+)(?:\.(.+))?$/.exec(key) ?? [];
    const own = rest === undefined ? value : { [rest]: value };
    if (index && isRecord(own)) items.set(Number(index), { ...items.get(Number(index)), ...own });
  }
  return [...items].sort(([a], [b]) => a - b).map(([, item]) => item);
}
