import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { isInputError } from "../../base/errors";
import type { Range } from "../../base/range";
import { readText } from "../../base/read-text";
import { findPrompts, MAX_FILE_BYTES, TOO_LARGE } from "../../prompts/find";
import type { FoundPrompt } from "../../prompts/found";
import type { Answers } from "../../prompts/rendering";
import type { Report } from "../../report/schema";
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
  readonly placeOf: (range: Range) => Place;
}

export interface Skipped extends Pick<Place, "file">, Partial<Omit<Place, "file">> {
  /** A clause that can follow "because". */
  readonly reason: string;
}

export async function locatePrompts(
  paths: readonly string[],
  answers: Answers,
): Promise<{ found: Located[]; skipped: Skipped[] }> {
  const [found, skipped, seen] = [[] as Located[], [] as Skipped[], new Set<string>()];
  for (const path of paths) {
    for await (const file of filesUnder(path)) {
      if (seen.size === seen.add(resolve(file)).size) continue;
      const read = await sourceOf(file);
      const findings = "source" in read ? await findPrompts(file, read.source, answers) : { prompts: [], ...read };
      if (findings.skipped) skipped.push({ file, reason: findings.skipped });
      if ("source" in read)
        found.push(...findings.prompts.map((prompt) => ({ prompt, placeOf: placer(file, read.source) })));
    }
  }
  return { found, skipped };
}

async function sourceOf(file: string): Promise<{ source: string } | { skipped: string }> {
  if ((await stat(file)).size > MAX_FILE_BYTES) return { skipped: TOO_LARGE };
  try {
    return { source: await readText(file) };
  } catch (error) {
    if (!isInputError(error)) throw error;
    return { skipped: "it cannot be read as text" };
  }
}

function placer(file: string, source: string): Located["placeOf"] {
  const position = (offset: number): number[] => {
    const lines = source.slice(0, offset).split(/\r\n|\r|\n/);
    return [lines.length, lines[lines.length - 1].length + 1];
  };
  return ({ start, end }) => {
    const [[line, column], [endLine, endColumn]] = [position(start), position(end)];
    return { file, start, end, line, column, endLine, endColumn };
  };
}

/** What `check --json` prints. */
export interface Outcome {
  readonly format: 1;
  readonly prompts: (Place & { variant?: string; risky: boolean; culprit: Place; report: Report })[];
  readonly skipped: Skipped[];
}
