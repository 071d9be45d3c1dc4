import { join, relative, resolve, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { isMap, isSeq, parseDocument, type Document } from "yaml";
import { goalOf, type WrittenGoal } from "../answers/goals/goal";
import { isRecord } from "../base/data";
import { InputError } from "../base/errors";
import { isInside } from "../base/paths";
import { withPlainKeys } from "./files/yaml-nodes";
import { renderSite, type FoundPrompt, type Site } from "./found";
import { EXAMPLES_FILE, type Project } from "./project";
import { show, type Answers } from "./rendering";

const EXAMPLES_FORMAT = 1;
const GOAL_KEYS = ["expected", "avoid", "assert"];
const NEAR_GOAL = /^(?:expect|avoid|assert)/i;

/** Values for one prompt and the goal of its reply, under a name. */
export interface Example extends Omit<WrittenGoal, "match"> {
  /** From the project's root, with forward slashes. */
  readonly file: string;
  /** The prompt's name in that file. */
  readonly prompt: string;
  readonly name: string;
  readonly values: Answers;
}

export function fileOf(project: Pick<Project, "root">, path: string): string {
  return relative(project.root, path).replaceAll(sep, "/");
}

const isSame = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** A file of cases that tests one prompt. */
export interface CaseLink extends Pick<Example, "file" | "prompt"> {
  readonly path: string;
}

interface Stored {
  readonly examples: Example[];
  readonly cases: CaseLink[];
}

let last: (Stored & { text: string }) | undefined;

function storedFor(project: Project, path: string): Stored {
  const file = join(project.root, EXAMPLES_FILE);
  const text = project.read(file) ?? "";
  if (last?.text !== text) last = { text, ...parseExamples(text, file) };
  const isOwn = (entry: { file: string }): boolean => isSame(resolve(project.root, entry.file), path);
  return { examples: last.examples.filter(isOwn), cases: last.cases.filter(isOwn) };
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

function parseExamples(text: string, path: string): Stored {
  const refusal = (cause: string): InputError => new InputError(`${path} cannot be read: ${cause}.`);
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"));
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
    return { file, prompt: show(entry.prompt ?? "prompt"), path: table };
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
      name: show(name ?? `example ${i + 1}`),
      values,
      expected: expected ?? undefined,
      ...(avoid !== undefined && avoid !== null && { avoid }),
      ...(assert !== undefined && assert !== null && { assert }),
    } as Example;
  });
  return { examples: read, cases: links };
}

/** The file's text with this link, once. */
export function withCases(text: string, link: CaseLink): string {
  const { cases } = parseExamples(text, EXAMPLES_FILE);
  if (cases.some(({ file, prompt, path }) => file === link.file && prompt === link.prompt && path === link.path))
    return text;
  const document: Document = parseDocument(text.trim() === "" ? `format: ${EXAMPLES_FORMAT}\n` : text);
  if (isSeq(document.contents)) document.contents = document.createNode({ examples: document.contents });
  if (!isSeq(document.get("cases"))) document.set("cases", document.createNode(cases));
  document.addIn(["cases"], document.createNode(link));
  return document.toString({ lineWidth: 0 });
}

/** The file's text with this example, in place of any of the same name. Comments and the other examples stay as they are. */
export function withExample(text: string, example: Example): string {
  const index = parseExamples(text, EXAMPLES_FILE).examples.findIndex(
    ({ file, prompt, name }) => file === example.file && prompt === example.prompt && name === example.name,
  );
  const document: Document = parseDocument(text.trim() === "" ? `format: ${EXAMPLES_FORMAT}\n` : text);
  if (isMap(document.contents) && !isSeq(document.get("examples"))) document.set("examples", document.createNode([]));
  const path = isSeq(document.contents) ? [] : ["examples"];
  if (index >= 0) document.setIn([...path, index], document.createNode(example));
  else document.addIn(path, document.createNode(example));
  return document.toString({ lineWidth: 0 });
}

/** The file's text with this case as a further example, and its name. A case that the file has already is not added. */
export function withNewExample(text: string, example: Omit<Example, "name">): { text: string; name: string } {
  const stored = parseExamples(text, EXAMPLES_FILE).examples.filter(({ file }) => isSame(file, example.file));
  const caseOf = (one: Omit<Example, "name">): unknown[] => [one.prompt, one.values, goalOf(one)];
  const same = stored.find((one) => isDeepStrictEqual(caseOf(one), caseOf(example)));
  if (same) return { text, name: same.name };
  let number = 1;
  while (stored.some(({ name }) => name === `mistake ${number}`)) number++;
  const { file, prompt, ...rest } = example;
  return { text: withExample(text, { file, prompt, name: `mistake ${number}`, ...rest }), name: `mistake ${number}` };
}

/** Gives each prompt a name of its own. A repeated one is numbered. */
export function withNames(sites: readonly Site[]): Site[] {
  const seen = new Map<string, number[]>();
  return sites.map((site) => {
    const name = site.name || "prompt";
    const key = name.toLowerCase();
    const starts = seen.get(key) ?? seen.set(key, []).get(key) ?? [];
    if (!starts.includes(site.start)) starts.push(site.start);
    return { ...site, name: starts.length > 1 ? `${name} ${starts.length}` : name };
  });
}

/** A prompt for each example of a site. The site itself stays where it has none, or has a test of its own. */
export function renderSites(sites: readonly Site[], examples: readonly Example[], answers: Answers): FoundPrompt[] {
  return sites.flatMap((site, i) => {
    const own = examples.filter(({ prompt }) => isSame(prompt || "prompt", site.name ?? ""));
    const given = (sites[i + 1]?.start === site.start ? [] : own).map(({ name, values, ...written }) => {
      const expectation = { expected: undefined, match: undefined, assert: undefined, ...goalOf(written) };
      return {
        ...renderSite({ ...site, rendered: undefined, variant: name, ...expectation }, { ...answers, ...values }, true),
        example: values,
      };
    });
    return [...(own.length === 0 || site.variant ? [renderSite(site, answers)] : []), ...given];
  });
}
