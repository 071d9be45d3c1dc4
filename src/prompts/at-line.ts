import { existsSync } from "node:fs";
import { basename } from "node:path";
import { InputError } from "../base/errors";
import { excerpt } from "../base/figures";
import { Lines } from "../base/lines";
import type { FoundPrompt } from "./found";
import { textOf, type Place } from "./glyphs";

/** Reads `file` or `file:line`. A column may follow, as in what `check` prints. */
export function fileAndLine(argument: string): { file: string; line?: number } {
  const [, file = argument, line] = (!existsSync(argument) && /^(.+?):(\d+)(?::\d+)?$/.exec(argument)) || [];
  return { file, line: line === undefined ? undefined : Number(line) };
}

/**
 * Whether a whole file may be sent as a prompt without being asked for. Code, settings and dot files hold other things
 * too, keys among them.
 */
export function isPlainText(path: string, text: string): boolean {
  const name = basename(path);
  if (/\.prompt\.(?:md|txt)$/i.test(name) || name.startsWith(".")) return false;
  return /\.(?:txt|text|md|markdown)$/i.test(name) || (!name.includes(".") && !text.startsWith("#!"));
}

/** The prompt that stands on a line, or whose text does. */
export function promptAt(prompts: readonly FoundPrompt[], text: string, name: string, line?: number): FoundPrompt {
  const index = new Lines(text);
  const lines = [...new Set(prompts.map(({ start }) => index.at(start).line))];
  if (line === undefined && lines.length === 1) return prompts[0];

  const [from = Infinity, to = Infinity] = line ? index.starts.slice(line - 1, line + 1) : [];
  const touches = ({ start, end, file }: Place): boolean => !file && start < end && start < to && from < end;
  const found = prompts.find(touches) ?? prompts.find(({ glyphs }) => glyphs.some(touches));
  if (found) return found;
  if (lines.length === 0)
    throw new InputError(`No prompt was found in ${name}. A comment "culprit: prompt" marks one.`);
  const listed = prompts
    .filter(({ start }, i) => start !== prompts[i - 1]?.start)
    .map(({ start, glyphs }) => `\n  ${name}:${index.at(start).line}  ${excerpt(textOf(glyphs), 70)}`);
  throw new InputError(
    `${name} has ${line === undefined ? "several prompts" : `no prompt on line ${line}`}. Give one of these places:${listed.join("")}`,
  );
}
