import { dirname, resolve } from "node:path";
import { globSync, isDynamicPattern } from "tinyglobby";
import { isRecord } from "../../../base/data";
import { isInside } from "../../../base/paths";
import type { SourceFile } from "../documents";
import { yamlData } from "../yaml-nodes";
import { beside } from "../../project";
import { own, Unrenderable } from "../../rendering";

/** The ways in which a promptfoo configuration points at other data: files, patterns of files, and `$ref`. */

export type Origin = Pick<SourceFile, "path" | "project">;

export interface NamedFile {
  readonly path: string;
  readonly text: string;
}

export const CODE = /\.(?:py|[cm]?[jt]s)(?::[\w.]+)?$/;
const DATA = /\.(?:jsonl?|ya?ml)$/i;
const DEEPEST = 20;

export function withoutScheme(reference: string): string {
  return reference.replace(/^file:\/\//, "");
}

/** The file of this name, or all that match it. Nothing outside the project is looked at. */
export function filesAt(reference: string, { path, project }: Origin): NamedFile[] {
  const name = withoutScheme(reference);
  const single = beside(project, path, name);
  if (single || !isDynamicPattern(name)) return single ? [single] : [];
  const [cwd, fixed] = [dirname(path), name.replace(/[^/]*[*?[{(].*/, "")];
  if (!isInside(project.root, resolve(cwd, fixed)) || name.slice(fixed.length).includes("..")) return [];
  const names = globSync(name, { cwd, followSymbolicLinks: false, expandDirectories: false }).sort();
  return names.flatMap((match) => beside(project, path, match) ?? []);
}

export function dataIn({ path, text }: NamedFile): unknown {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim());
  return /\.jsonl$/i.test(path) ? lines.map((line) => yamlData(line, path)) : yamlData(text, path);
}

/** What a `file://` stands for: the data of a JSON or YAML file, or else its text. Any other value is itself. */
export function loaded(value: unknown, origin: Origin): unknown {
  if (typeof value !== "string" || !value.startsWith("file://")) return value;
  const all = CODE.test(value) ? [] : filesAt(value, origin);
  if (all.length === 0) throw new Unrenderable(`${withoutScheme(value)} is code, or is no file of this project`);
  const contents = all.map((file) => (DATA.test(file.path) ? dataIn(file) : file.text));
  return all.length === 1 ? contents[0] : contents.flat();
}

/** With each `{$ref}` replaced by what it points at, in `root` or in another file. */
export function dereferenced(value: unknown, origin: Origin, root = value, depth = 0): unknown {
  if (Array.isArray(value)) return value.map((item) => dereferenced(item, origin, root, depth));
  if (!isRecord(value)) return value;
  const { $ref: reference, ...rest } = value;
  // A schema's own references are for the model.
  const entries = Object.entries(typeof reference === "string" ? rest : value).map(([key, item]) => [
    key,
    /^(?:parameters|schema|input_schema)$/.test(key) ? item : dereferenced(item, origin, root, depth),
  ]);
  if (typeof reference !== "string") return Object.fromEntries(entries);
  const [name, pointer = ""] = reference.split("#");
  const holder = name ? filesAt(name, origin).map(dataIn).at(0) : root;
  const target = pointer.split("/").slice(1).reduce(own, holder);
  if (target === undefined || depth > DEEPEST) throw new Unrenderable(`its reference ${reference} leads nowhere`);
  const found = dereferenced(target, origin, holder, depth + 1);
  return isRecord(found) ? { ...found, ...Object.fromEntries(entries) } : found;
}

export function list(value: unknown): unknown[] {
  return value === undefined || value === null ? [] : [value].flat();
}
