/** For reading JSON whose shape is not known yet. */

export type Fields = Readonly<Record<string, unknown>>;

export function isRecord(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Logs hold an object either as it is or as a string of JSON. Any other string stays a string. */
export function decoded(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** The value under a path of keys, through strings of JSON. Null counts as absent. */
export function valueAt(value: unknown, ...keys: readonly (string | number)[]): unknown {
  const step = (from: unknown, key: string | number): unknown =>
    typeof from === "object" && from !== null && Object.hasOwn(from, key) ? (from as Fields)[key] : undefined;
  return keys.reduce((from, key) => step(decoded(from), key), value) ?? undefined;
}

export function fieldsOf(value: unknown): Fields {
  const fields = decoded(value);
  return isRecord(fields) ? fields : {};
}

/** The objects of a list, each of which may be a string of JSON. */
export function recordsIn(value: unknown): Fields[] {
  const list = decoded(value);
  return Array.isArray(list) ? list.map(decoded).filter(isRecord) : [];
}

export function stringOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

/** Without the fields that are null or undefined. */
export function defined<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => (value ?? null) !== null)) as Partial<T>;
}

/** As `String`, which can throw for an object that was read from JSON. An object gives no text. */
export function asText(value: unknown): string {
  return ["string", "number", "boolean"].includes(typeof value) ? String(value) : "";
}
