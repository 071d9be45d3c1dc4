import { join, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { Lines } from "../../base/lines";
import { wordingOf } from "../../prompts/examples/owner";
import { casesOf, storedIn } from "../../prompts/examples/read";
import { EXAMPLES_FILE } from "../../prompts/project";
import { projectIn } from "../../prompts/workspace/folder";
import { Survey } from "../../prompts/workspace/survey";
import { filesUnder } from "../../prompts/workspace/walk";
import type { Job, ListedFile } from "../api";

const SHOW_EVERY_MS = 500;

const surveys = new Map<string, Survey>();

export async function listPrompts(
  { root, changed }: { root: string; changed: readonly string[] },
  { signal, onProgress }: Job,
): Promise<ListedFile[]> {
  const survey = surveys.get(root) ?? new Survey(root);
  const known = new Set(survey.paths);
  // Put back only when it is whole, so that one that has failed half-way starts afresh.
  surveys.delete(root);
  const due = new Set(changed.filter((path) => known.has(path) || path === join(root, EXAMPLES_FILE)));
  // Only a walk knows whether a new file is ignored, and what a folder that came or went held.
  if (known.size === 0 || due.size < changed.length) {
    for await (const path of filesUnder(root)) if (!known.delete(path)) due.add(path);
    for (const gone of known) due.add(gone);
  }
  // A prompt with examples is listed even in a folder that is otherwise passed over.
  const [project, taken] = [projectIn(root), new Set(survey.paths)];
  for (const path of storedIn(project).examples.map(({ file }) => resolve(root, file)))
    if (!taken.has(path) && project.read(path) !== undefined) due.add(path);
  let shownAt = performance.now();
  async function onSearched(): Promise<void> {
    if (!onProgress || performance.now() - shownAt < SHOW_EVERY_MS) return;
    const files = listed(survey);
    if (files.length > 0) onProgress({ phase: "listing", files });
    // The message leaves, and a cancellation arrives, only between two turns of the event loop.
    await setImmediate();
    shownAt = performance.now();
  }
  await survey.update([...due], undefined, { signal, onSearched });
  surveys.set(root, survey);
  return listed(survey);
}

function listed(survey: Survey): ListedFile[] {
  return survey.files().map(({ path, prompts, ...file }) => {
    const lines = new Lines(survey.textOf(path));
    return {
      ...{ ...file, path, cases: casesOf(survey.project, path), importers: survey.importersOf(path) },
      prompts: prompts.map((prompt) => ({
        ...prompt,
        glyphs: undefined,
        wording: wordingOf(prompt),
        line: lines.at(prompt.start).line - 1,
      })),
    };
  });
}
