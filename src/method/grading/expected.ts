/** One accepted answer or several. An object names fields, or a tool's `name` and `arguments`. */
export type Expected = string | object | readonly (string | object)[];

/** The form that the grader takes and that results keep: an object is its JSON. */
export function expectedTexts(expected: Expected = []): string[] {
  return [expected].flat().map((one: unknown) => (typeof one === "object" ? JSON.stringify(one) : String(one)));
}
