import { basename, resolve } from "node:path";
import { goalOf } from "../../answers/goals/goal";
import { InputError } from "../../base/errors";
import { Lines } from "../../base/lines";
import { readText } from "../../base/read-text";
import { findPrompts, type Findings } from "../../prompts/find";
import { sourceOf, whyUnscorable, type FoundPrompt } from "../../prompts/found";
import { counterpart } from "../../prompts/source-edit";
import type { Edited } from "../../prompts/spellings";
import { projectIn, rootOf } from "../../prompts/workspace/folder";
import type { Case, Entry } from "./case";
import type { Reading } from "./fields";
import type { Filled } from "./filled";

/** A file that holds its own tests, as promptfoo's configuration does. Each prompt under each test is a case. */
export async function configuredCases(
  path: string,
): Promise<{ reading: Reading; entries(first: number): Generator<Entry> }> {
  const [text, root] = [await readText(path), rootOf(path)];
  const project = projectIn(root);
  const files = {
    path: resolve(path),
    sourceOf: (file?: string): string => (file ? (project.read(file) ?? "") : text),
  };
  const [lines, drawsOn] = [new Lines(text), new Set<string>()];
  const search = (edited: Edited): Promise<Findings> =>
    findPrompts(
      files.path,
      edited.get(undefined) ?? text,
      {},
      projectIn(root, { unsaved: (file) => edited.get(file), onRead: (file) => drawsOn.add(file) }),
    );
  const { prompts, skipped = "it holds no prompts" } = await search(new Map());
  if (prompts.length === 0) throw new InputError(`${path} gives no cases, because ${skipped}.`);
  const notes = [...new Set(prompts.flatMap((prompt) => prompt.notes ?? []))].map((note) => `Note: ${note}.`);
  return {
    reading: {
      file: path,
      rows: prompts.length,
      description: ["its prompts, once per test"],
      headers: [],
      columns: {},
      drawsOn: [...drawsOn],
      notes,
    },
    *entries(first) {
      for (const [i, prompt] of prompts.entries()) {
        const head = { index: first + i, source: basename(path), line: lines.at(prompt.start).line };
        const [id, error] = [[prompt.name, prompt.variant].filter(Boolean).join(", "), whyUnscorable(prompt)];
        const refill: Filled["refill"] = async (edited, find = counterpart) =>
          find(prompt, prompts, (await search(edited)).prompts);
        yield error
          ? { ...head, id, error }
          : { ...head, case: caseOf(id, prompt), filled: { prompt, ...files, refill } };
      }
    },
  };
}

function caseOf(id: string, prompt: FoundPrompt): Case {
  return { id, group: prompt.variant, ...sourceOf(prompt), ...(goalOf(prompt) as Case) };
}
