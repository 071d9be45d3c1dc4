import { isRecord } from "../../../base/data";
import { standingFor, textOf } from "../../glyphs";
import { own, Rendering, Unrenderable } from "../../rendering";
import { renderJinja } from "../../template/jinja";
import { NUNJUCKS } from "../../template/jinja-filters";
import { CODE, dataIn, filesAt, withoutScheme, type Origin } from "./references";

/** A test's variables, as promptfoo prepares them before it fills a prompt. */

export type Variables = Readonly<Record<string, unknown>>;

export const MOST_TESTS = 10_000;
/** promptfoo turns these into base64, or extracts their text. */
const NOT_TEXT = /\.(?:pdf|png|jpe?g|gif|webp|svg|mp[34]|wav|webm|ogg)$/i;
const ROUNDS = 5;

/** A list of texts stands for a test with each of them, and a pattern of files for one with each file. */
export function combinationsOf(written: Variables, origin: Origin, expands: boolean): Variables[] {
  return Object.entries(written)
    .reduce<Variables[]>(
      (all, [name, value]) => {
        const isList = expands && Array.isArray(value) && typeof value[0] === "string";
        const options = (isList ? (value as unknown[]) : [value]).flatMap((option) => valuesOf(option, origin));
        if (all.length * options.length > MOST_TESTS)
          throw new Unrenderable(`its lists expand to more than ${MOST_TESTS} tests`);
        return all.flatMap((before) => options.map((option) => ({ ...before, [name]: option })));
      },
      [{}],
    )
    .map(withNamedValues);
}

/** A value that code computes is missing. */
function valuesOf(value: unknown, origin: Origin): unknown[] {
  if (typeof value !== "string") return [value];
  if (value.startsWith("package:")) return [undefined];
  if (!value.startsWith("file://")) return [value.replace(/\n$/, "")];
  if (CODE.test(value) || NOT_TEXT.test(value)) return [undefined];
  const files = filesAt(value, origin);
  if (files.length === 0 && value.includes("*")) throw new Unrenderable(`no file matches ${withoutScheme(value)}`);
  const texts = files.map((file) => (/\.ya?ml$/i.test(file.path) ? JSON.stringify(dataIn(file)) : file.text.trim()));
  return texts.length > 0 ? texts : [undefined];
}

/** A value may name another as `{{name}}`. Each round fills the first such name in each value. */
function withNamedValues(given: Variables): Variables {
  const values = { ...given };
  for (let round = 0; round < ROUNDS; round++)
    for (const [key, value] of Object.entries(values))
      if (typeof value === "string")
        values[key] = value.replace(/\{\{\s*(\w+)\s*\}\}/, (tag, name: string) =>
          own(values, name) === undefined ? tag : NUNJUCKS.show(values[name]),
        );
  return values;
}

/** With each of its texts filled as a template. One that needs a value which is not there stays as it is. */
export function filled<T>(data: T, variables: Variables): T {
  if (Array.isArray(data)) return data.map((item: unknown) => filled(item, variables)) as T;
  if (isRecord(data))
    return Object.fromEntries(Object.entries(data).map(([key, item]) => [key, filled(item, variables)])) as T;
  if (typeof data !== "string" || !/\{[{%]/.test(data)) return data;
  const [rendering, template] = [new Rendering({}), standingFor(data, { start: 0, end: 0 })];
  try {
    const text = textOf(renderJinja(template, (name) => own(variables, name), rendering, { dialect: NUNJUCKS }));
    return rendering.missing.size === 0 ? (text as T) : data;
  } catch (error) {
    if (error instanceof Unrenderable) return data;
    throw error;
  }
}
