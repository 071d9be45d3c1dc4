import { existsSync } from "node:fs";
import { isAbsolute, relative, resolve } from "node:path";
import { goalOf, hasGoal } from "../../answers/goals/goal";
import { Lines } from "../../base/lines";
import { isInside } from "../../base/paths";
import type { Range } from "../../base/range";
import { isSame } from "../examples/owner";
import { storedIn } from "../examples/read";
import type { FoundPrompt } from "../found";
import type { Place as SourcePlace } from "../glyphs";
import { EXAMPLES_FILE } from "../project";
import type { Answers } from "../rendering";
import { rootOf } from "./folder";
import { Survey } from "./survey";
import { filesUnder } from "./walk";

/** Lines and columns count from 1, and columns count UTF-16 units. */
export interface Place extends Range {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export interface Located {
  readonly prompt: FoundPrompt;
  readonly isTest: boolean;
  /** Takes a range of the prompt's file, or of another that holds some of its text. */
  readonly placeOf: (range: SourcePlace) => Place;
}

export interface Skipped extends Pick<Place, "file">, Partial<Omit<Place, "file">> {
  /** A clause that can follow "because". */
  readonly reason: string;
  /** Set for a prompt that was run, and that the model or its server could not answer. */
  readonly failed?: boolean;
}

/** The prompts of tests come after the others, and the probable ones last. */
export async function locatePrompts(
  paths: readonly string[],
  answers: Answers,
): Promise<{ found: Located[]; skipped: Skipped[] }> {
  const [found, skipped] = [[] as Located[], [] as Skipped[]];
  const projects = new Map<string, Map<string, string>>();
  for (const path of paths) {
    const root = rootOf(path);
    const names = projects.get(root) ?? projects.set(root, new Map()).get(root);
    for await (const file of filesUnder(path)) if (!names?.has(resolve(file))) names?.set(resolve(file), file);
  }
  for (const [root, names] of projects) {
    const survey = await surveyOf(root, [...names.keys()], answers);
    const nameOf = (path: string): string => names.get(path) ?? (paths.some(isAbsolute) ? path : relative(".", path));
    for (const { path, prompts, skipped: reason, isTest } of survey.files()) {
      if (reason) skipped.push({ file: nameOf(path), reason });
      const placeOf: Located["placeOf"] = ({ file = path, ...range }) =>
        placeIn(nameOf(file), survey.textOf(file), range);
      found.push(...prompts.map((prompt) => ({ prompt, isTest, placeOf })));
    }
    for (const { path, reason } of orphansIn(survey, paths)) skipped.push({ file: nameOf(path), failed: true, reason });
  }
  return { found: found.sort((a, b) => rankOf(a) - rankOf(b)), skipped };
}

export function rankOf({ isTest, prompt }: Located): number {
  return prompt.isProbable ? 2 : Number(isTest);
}

/** After a rename or a move, an example's goal would otherwise be dropped without a word. */
function orphansIn(survey: Survey, checked: readonly string[]): { path: string; reason: string }[] {
  const files = survey.files();
  return storedIn(survey.project).examples.flatMap((example) => {
    const [{ name, prompt }, path] = [example, resolve(survey.project.root, example.file)];
    const { prompts = [] } = files.find((file) => isSame(file.path, path)) ?? {};
    const isGone = prompts.length === 0 && !existsSync(path) && checked.some((one) => isInside(resolve(one), path));
    const isRun = prompts.some(({ storedUnder, variant }) => storedUnder === prompt && variant === name);
    if (!hasGoal(goalOf(example)) || isRun || (prompts.length === 0 && !isGone)) return [];
    const lack = isGone ? "this file is gone" : "this file has none";
    const reason = `the example "${name}" is for a prompt named "${prompt}", and ${lack}. Correct it in ${EXAMPLES_FILE}`;
    return { path, reason };
  });
}

/** Searches these files alone. The project's other code is read too, since its calls may give them values. */
export async function surveyOf(root: string, files: readonly string[], answers: Answers): Promise<Survey> {
  const [survey, wanted] = [new Survey(root, answers), new Set(files)];
  await survey.update([...files, ...(await codeUnder(root))], (path) => wanted.has(path));
  return survey;
}

/** A folder that is no project, such as a home folder, is not read to its end. */
const MOST_OTHER_FILES = 20_000;

export async function codeUnder(root: string): Promise<string[]> {
  const files: string[] = [];
  for await (const file of filesUnder(root)) if (files.push(file) > MOST_OTHER_FILES) break;
  return files.filter((file) => /\.(?:py|[cm]?[jt]sx?)$/.test(file));
}

function placeIn(file: string, source: string, { start, end }: Range): Place {
  const lines = new Lines(source);
  const [{ line, column }, { line: endLine, column: endColumn }] = [lines.at(start), lines.at(end)];
  return { file, start, end, line, column, endLine, endColumn };
}
