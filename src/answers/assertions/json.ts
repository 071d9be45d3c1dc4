import { dereference, validate, type Schema } from "@cfworker/json-schema";
import { parseDocument } from "yaml";
import { isRecord } from "../../base/data";
import { withTimeLimit } from "../../base/time-limit";
import type { Rule } from "./rule";

/** Says how a value breaks a schema. Undefined if it fits. */
type Validator = (value: unknown) => string | undefined;

const JSON_TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];
/** A model that repeats itself can open thousands of brackets, and the YAML parser then crashes the process. */
const MAX_DEPTH = 64;

export const isJson: Rule = (schema) => {
  const faultOf = validatorOf(schema);
  return ({ text }) => {
    const value = parseJson(text);
    const fault = value === undefined ? "it is not valid JSON" : faultOf(value);
    return { met: !fault, reason: fault ?? `it is valid JSON${schema ? " that fits the schema" : ""}` };
  };
};

export const containsJson: Rule = (schema) => {
  const faultOf = validatorOf(schema);
  return ({ text }) => {
    const faults = objectsIn(text).map(faultOf);
    if (!faults.includes(undefined)) return { met: false, reason: faults[0] ?? "it contains no JSON object" };
    return { met: true, isFinal: !schema, reason: `it contains a JSON object${schema ? " that fits the schema" : ""}` };
  };
};

/** Undefined for a text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The schema is an object, or JSON or YAML text. Without one, every value fits. */
export function validatorOf(given: unknown): Validator {
  if (!given) return () => undefined;
  // The library writes notes into the schema, so it gets a copy.
  const schema = typeof given === "string" ? parseYaml(given) : structuredClone(given);
  if (!isRecord(schema)) throw new Error("its schema must be an object, in JSON or YAML");
  const parts = dereference(schema);
  // The library trusts a schema. A misspelled type would fail every reply, and the other faults would throw later.
  for (const part of Object.values(parts).filter((part): part is Schema => typeof part === "object")) {
    const unknown = [part.type ?? []].flat().find((type) => !JSON_TYPES.includes(type));
    if (unknown !== undefined) throw new Error(`its schema has the unknown type ${JSON.stringify(unknown)}`);
    if (part.$ref && !((part.__absolute_ref__ ?? part.$ref) in parts)) throw new Error(`its schema lacks ${part.$ref}`);
    for (const key of ["required", "enum", "allOf", "anyOf", "oneOf"])
      if (!Array.isArray(part[key] ?? [])) throw new Error(`"${key}" in its schema must be a list`);
    if (part.pattern) new RegExp(part.pattern, "u");
    // promptfoo accepts OpenAPI's `nullable`, which is not part of JSON Schema.
    if (part.nullable === true && part.type) part.type = [part.type, "null" as const].flat();
  }
  return (value) => {
    const { errors } = withTimeLimit("a schema's patterns", () => validate(value, schema, "2019-09", parts));
    const error = errors.findLast(({ keyword }) => keyword !== "false");
    const place = error?.instanceLocation.slice(1);
    return error && `its JSON breaks the schema${place ? ` at ${place}` : ""} (${error.error.replace(/\.$/, "")})`;
  };
}

/** As lenient as promptfoo: what stands between matching braces is read as YAML, and a cut-off object is closed. */
function objectsIn(text: string): unknown[] {
  const objects: unknown[] = [];
  for (let start = text.indexOf("{"); start >= 0;) {
    let [end, depth] = [start + 1, 1];
    for (; depth > 0 && end < text.length; end++) depth += text[end] === "{" ? 1 : text[end] === "}" ? -1 : 0;
    const uncommented = text.slice(start, end).replace(/("(?:\\.|[^"\\])*"|\w:\/\/)|\/\/.*/g, "$1");
    const isTooDeep = Math.max(depth, depthOf(uncommented)) > MAX_DEPTH;
    const object =
      isTooDeep || uncommented === "{" ? parseJson(uncommented) : parseYaml(uncommented + "}".repeat(depth));
    if (object) objects.push(object);
    start = text.indexOf("{", object || isTooDeep ? end : start + 1);
  }
  return objects;
}

function depthOf(text: string): number {
  let [depth, deepest] = [0, 0];
  for (const [mark] of text.matchAll(/[{}[\]]/g)) deepest = Math.max(deepest, (depth += "{[".includes(mark) ? 1 : -1));
  return deepest;
}

export function parseYaml(text: string): unknown {
  try {
    const document = parseDocument(text, { uniqueKeys: false, logLevel: "error" });
    return document.errors.length === 0 ? document.toJS() : undefined;
  } catch {
    return undefined;
  }
}
