/** Whether two names differ at most by a provider's prefix or a date. */
export function isSameModel(one: string, other: string): boolean {
  const [a, b] = [one, other].map((name) => name.replace(/^.*\/|-(?:\d{4}-?\d\d-?\d\d|latest)$/g, ""));
  return a === b;
}
