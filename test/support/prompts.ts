import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { findPrompts } from "../../src/prompts/find";
import { counterpart } from "../../src/prompts/source-edit";
import { Survey } from "../../src/prompts/workspace/survey";
import { filesUnder } from "../../src/prompts/workspace/walk";
import { scratch } from "./files";

/** A prompt as "role: content" lines, with what it lacks or why it cannot be rendered. */
export function summaryOf({ messages, missing, problem }) {
  return [
    ...messages.map(({ role, content }) => `${role}: ${content}`),
    ...(missing.length > 0 ? [`needs ${missing.join(", ")}`] : []),
    ...(problem ? [`problem: ${problem}`] : []),
  ].join(" | ");
}

export async function promptsOf(name, source, answers = {}) {
  return (await findPrompts(name, source, answers)).prompts.map(summaryOf);
}

/** A folder with these files, which lasts as long as the test. */
export function folderOf(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export async function surveyed(root) {
  const [survey, files] = [new Survey(root), []];
  for await (const file of filesUnder(root)) files.push(file);
  await survey.update(files);
  return survey;
}

/** A prompt whose files can be edited. `search` gives the prompts of its file, had the files these texts. */
export async function editable(sourceOf, search) {
  const before = await search(new Map());
  return {
    prompt: before[0],
    sourceOf,
    refill: async (edited) => counterpart(before[0], before, await search(edited)),
  };
}
