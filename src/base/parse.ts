import { z } from "zod";
import { InputError, messageOf } from "./errors";

/** Checks a value against a schema. `refuse` turns the first problem, named by its field, into the error to throw. */
export function parse<T>(schema: z.ZodType<T>, value: unknown, refuse: (problem: string) => Error): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0];
  throw refuse(path.length > 0 ? `"${path.join(".")}": ${message}` : message);
}

export function parseJson<T>(schema: z.ZodType<T>, text: string, refuse: (problem: string) => Error): T {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (error) {
    throw refuse(`not valid JSON (${messageOf(error)})`);
  }
  return parse(schema, value, refuse);
}

const Versioned = z.looseObject({ format: z.number() });

/** Reads one of our own stored files, from its text or its value. A newer format is refused as that, and not as damage. */
export function parseVersioned<T>(
  schema: z.ZodType<T>,
  source: unknown,
  { path, kind, format }: { path: string; kind: string; format: number },
): T {
  const refuse = (problem: string): Error =>
    new InputError(`${path} is damaged, or is no ${kind} of Culprit's: ${problem}. Make it again, or choose another.`);
  const stored = typeof source === "string" ? parseJson(Versioned, source, refuse) : parse(Versioned, source, refuse);
  if (stored.format > format) {
    throw new InputError(
      `${path} has ${kind} format ${stored.format}, and this release reads up to format ${format}. Update Culprit.`,
    );
  }
  return parse(schema, stored, refuse);
}
