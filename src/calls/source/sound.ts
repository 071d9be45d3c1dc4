import { parseDocument } from "yaml";
import { isRecord } from "../../base/data";

/** Whether a changed file still parses, and holds data of the same shape. A language that has no parser here passes. */
export async function staysSound(path: string, before: string, after: string): Promise<boolean> {
  if (/\.(?:ya?ml|json)$/i.test(path)) {
    const [old, changed] = [before, after].map((text) => parseDocument(text, { logLevel: "silent" }));
    if (old.errors.length > 0) return /\.json$/i.test(path);
    return changed.errors.length === 0 && hasShape(changed.toJS(), old.toJS());
  }
  if (!/\.(?:py|[cm]?[jt]sx?)$/i.test(path)) return true;
  const parser = /\.py$/i.test(path)
    ? (await import("@lezer/python")).parser
    : (await import("@lezer/javascript")).parser.configure({ dialect: /x$/i.test(path) ? "ts jsx" : "ts" });
  const faultsIn = (text: string): number => {
    let faults = 0;
    parser.parse(text).iterate({ enter: ({ type }) => void (faults += Number(type.isError)) });
    return faults;
  };
  return faultsIn(after) <= faultsIn(before);
}

/** Texts may differ, and a list may have lost items. */
function hasShape(value: unknown, model: unknown): boolean {
  if (Array.isArray(model))
    return Array.isArray(value) && value.every((item, i) => model.slice(i).some((one) => hasShape(item, one)));
  if (!isRecord(model)) return typeof model === "string" ? typeof value === "string" : value === model;
  const keys = Object.keys(model);
  return (
    isRecord(value) &&
    Object.keys(value).join() === keys.join() &&
    keys.every((key) => hasShape(value[key], model[key]))
  );
}
