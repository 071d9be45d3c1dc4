import { join, relative, resolve, sep } from "node:path";
import { parseDocument } from "yaml";
import type { WrittenGoal } from "../../answers/goals/goal";
import { isRecord } from "../../base/data";
import { InputError } from "../../base/errors";
import { isInside } from "../../base/paths";
import { cleanYaml, withPlainKeys } from "../files/yaml-nodes";
import { EXAMPLES_FILE, type Project } from "../project";
import { show, type Answers } from "../rendering";
import { isSame, type Anchor } from "./owner";

export const EXAMPLES_FORMAT = 1;
const GOAL_KEYS = ["expected", "avoid", "assert"];
const NEAR_GOAL = /^(?:expect|avoid|assert)/i;

/** Values for one prompt and the goal of its reply, under a name. */
export interface Example extends Anchor, Omit<WrittenGoal, "match"> {
  /** From the project's root, with forward slashes. */
  readonly file: string;
  readonly name: string;
  readonly values: Answers;
}

export function fileOf(project: Pick<Project, "root">, path: string): string {
  return relative(project.root, path).replaceAll(sep, "/");
}

/** A file of cases that tests one prompt. */
export interface CaseLink extends Pick<Example, "file" | "prompt" | "quote"> {
  readonly path: string;
  /** The header of each placeholder whose column is named otherwise. */
  readonly columns?: Readonly<Record<string, string>>;
}

export type Entry = Example | CaseLink;

interface Stored {
  readonly examples: Example[];
  readonly cases: CaseLink[];
}

let last: (Stored & { text: string }) | undefined;

export function storedIn(project: Project): Stored {
  const file = join(project.root, EXAMPLES_FILE);
  const text = project.read(file) ?? "";
  if (last?.text !== text) last = { text, ...parseExamples(text, file) };
  return last;
}

function storedFor(project: Project, path: string): Stored {
  const { examples, cases } = storedIn(project);
  const isOwn = (entry: Entry): boolean => isSame(resolve(project.root, entry.file), path);
  return { examples: examples.filter(isOwn), cases: cases.filter(isOwn) };
}

export function examplesOf(project: Project, path: string): Example[] {
  return storedFor(project, path).examples;
}

/** Their paths are absolute, and inside the project. */
export function casesOf(project: Project, path: string): CaseLink[] {
  return storedFor(project, path)
    .cases.map((link) => ({ ...link, path: resolve(project.root, link.path) }))
    .filter((link) => isInside(project.root, link.path));
}

export function parseExamples(text: string, path: string): Stored {
  const refusal = (cause: string): InputError => new InputError(`${path} cannot be read: ${cause}.`);
  const document = parseDocument(cleanYaml(text));
  if (document.errors.length > 0) throw refusal(document.errors[0].message.split("\n")[0].replace(/:$/, ""));
  const data: unknown = withPlainKeys(document).toJS() ?? {};
  const { format = EXAMPLES_FORMAT, examples, cases } = isRecord(data) ? data : { examples: data, cases: [] };
  if (Number(format) > EXAMPLES_FORMAT)
    throw refusal(
      `it has format ${String(format)}, and this release reads up to format ${EXAMPLES_FORMAT}. Update Culprit`,
    );
  if (examples !== undefined && examples !== null && !Array.isArray(examples))
    throw refusal('its "examples" is not a list');
  const links = [cases ?? []].flat().map((entry: unknown, i): CaseLink => {
    if (!isRecord(entry) || typeof entry.file !== "string" || typeof entry.path !== "string")
      throw refusal(`entry ${i + 1} of its "cases" needs a "file" and a "path"`);
    const [file, table] = [entry.file, entry.path].map((name) => name.replaceAll("\\", "/"));
    const paired =
      isRecord(entry.columns) && Object.entries(entry.columns).map(([name, header]) => [name, show(header)] as const);
    const columns = paired ? Object.fromEntries(paired) : undefined;
    return { file, prompt: show(entry.prompt ?? "prompt"), quote: quoteOf(entry), path: table, columns };
  });
  const read = ((examples ?? []) as unknown[]).map((entry, i) => {
    const {
      file,
      prompt = "",
      name,
      values = {},
      expected,
      avoid,
      assert,
    } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
    if (typeof file !== "string" || !isRecord(values))
      throw refusal(`example ${i + 1} needs a "file", and "values" that are named`);
    // A misspelt goal would let every reply pass.
    const misspelt = Object.keys(entry as object).find((key) => NEAR_GOAL.test(key) && !GOAL_KEYS.includes(key));
    if (misspelt) throw refusal(`example ${i + 1} has "${misspelt}", and a goal goes under ${GOAL_KEYS.join(", ")}`);
    return {
      file: file.replaceAll("\\", "/"),
      prompt: show(prompt),
      quote: quoteOf(entry as object),
      name: show(name ?? `example ${i + 1}`),
      values,
      expected: expected ?? undefined,
      ...(avoid !== undefined && avoid !== null && { avoid }),
      ...(assert !== undefined && assert !== null && { assert }),
    } as Example;
  });
  return { examples: read, cases: links };
}

function quoteOf({ quote }: { quote?: unknown }): string | undefined {
  return show(quote ?? "") || undefined;
}
