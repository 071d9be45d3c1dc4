/** One accepted answer or several. An object names fields, or a tool's `name` and `arguments`. */
export type Expected = string | object | readonly (string | object)[];

/** The form that the grader takes and that results keep: an object is its JSON. */
export function expectedTexts(expected: Expected = []): string[] {
  const all: unknown[] = [expected].flat();
  return all.map((one) => (typeof one === "string" ? one : JSON.stringify(one)));
}
