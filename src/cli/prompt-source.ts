import { existsSync } from "node:fs";
import { isLegacy } from "../base/encoding";
import { InputError, messageOf } from "../base/errors";
import { decodeWhole, fileBytes } from "../base/read-text";
import { isRequest, requestIn } from "../method/requests/read";
import type { PromptSource } from "../method/requests/request";
import { findPrompts } from "../prompts/find";
import { sourceOf, whyUnscorable, type Expectation, type FoundPrompt } from "../prompts/found";
import type { Place } from "../prompts/glyphs";
import type { Answers } from "../prompts/rendering";
import { rootOf } from "../prompts/workspace/folder";
import { surveyOf } from "./check/locate";

export interface SourceFlags {
  readonly as?: "text" | "request";
  readonly var?: Answers;
  readonly encoding?: string;
}

/** Comment lines above, and a Markdown fence, as when a request is copied from a ticket. */
const AROUND_JSON = /^\s*(?:(?:\/\/|```).*\s+)+|```\s*$/g;

/** The prompt of a `file`, of `file:line`, or of standard input for `-`. */
export async function readPrompt(
  argument: string,
  flags: SourceFlags,
  note: (line: string) => void,
): Promise<Expectation & { prompt: PromptSource }> {
  // A column may follow, as in what `check` prints.
  const [, file = argument, line] = (!existsSync(argument) && /^(.+?):(\d+)(?::\d+)?$/.exec(argument)) || [];
  const [bytes, name] = file === "-" ? [process.stdin, "Standard input"] : [fileBytes(file), file];
  const { text, encoding } = await decodeWhole(bytes, name, flags.encoding);
  if (isLegacy(encoding) && !flags.encoding)
    note(`${name} is not UTF-8, and is read as ${encoding}. If that is wrong, give --encoding.`);

  if (line === undefined && !flags.var) return { prompt: wholeFile(text, name, flags, note) };
  if (flags.as) throw new InputError("--as says how to read a whole file. It does not go with FILE:LINE or --var.");
  const { prompts, skipped } = await findPrompts(file, text, flags.var, (await surveyOf(rootOf(file), [], {})).project);
  if (skipped) throw new InputError(`${name} is not searched for prompts, because ${skipped}.`);
  const prompt = promptAt(prompts, text, name, line === undefined ? undefined : Number(line));
  const reason = whyUnscorable(prompt);
  if (reason) {
    const remedy = prompt.missing
      .map((missing) => ` --var ${/^[\w.]+$/.test(missing) ? missing : JSON.stringify(missing)}=VALUE`)
      .join("");
    throw new InputError(
      `The prompt at ${argument} cannot be inspected, because ${reason}.${remedy && ` Give${remedy}.`}`,
    );
  }
  if (prompt.variant)
    note(`The prompt has the values of its ${prompt.example ? `example "${prompt.variant}"` : prompt.variant}.`);
  for (const clause of prompt.notes ?? []) note(`Note: ${clause}.`);
  return { prompt: sourceOf(prompt), expected: prompt.expected, match: prompt.match };
}

function wholeFile(text: string, name: string, { as }: SourceFlags, note: (line: string) => void): PromptSource {
  const body = text.replace(AROUND_JSON, "");
  const request = as === "text" ? undefined : requestIn(body);
  if (request) return request;
  if (as === "request") throw new InputError(`${name} is not a chat request: ${whyNoRequest(body)}.`);
  if (!as && /^\s*[[{][^]*"(?:messages|role)"\s*:/.test(body))
    note(`${name} is read as plain text, and not as a chat request: ${whyNoRequest(body)}.`);
  return text.replace(/(?:\r\n|\n|\r)$/, "");
}

function whyNoRequest(text: string): string | undefined {
  try {
    return isRequest(JSON.parse(text)) ? undefined : 'it is neither an object with "messages" nor a list of messages';
  } catch (error) {
    return `it is not valid JSON (${messageOf(error)})`;
  }
}

/** The prompt that stands on a line, or whose text does. */
function promptAt(prompts: readonly FoundPrompt[], text: string, name: string, line?: number): FoundPrompt {
  const starts = [0, ...[...text.matchAll(/\r\n|\r|\n/g)].map((match) => match.index + match[0].length)];
  const lineOf = (offset: number): number => starts.findLastIndex((start) => start <= offset) + 1;
  const lines = [...new Set(prompts.map(({ start }) => lineOf(start)))];
  if (line === undefined && lines.length === 1) return prompts[0];

  const [from = Infinity, to = Infinity] = line ? starts.slice(line - 1, line + 1) : [];
  const touches = ({ start, end, file }: Place): boolean => !file && start < end && start < to && from < end;
  const found = prompts.find(touches) ?? prompts.find(({ glyphs }) => glyphs.some(touches));
  if (found) return found;
  if (lines.length === 0)
    throw new InputError(`No prompt was found in ${name}. Leave out the line and --var to read all of it as text.`);
  throw new InputError(
    `${name} has ${line === undefined ? "several prompts" : `no prompt on line ${line}`}. Give ${name}:LINE with one of ${lines.join(", ")}.`,
  );
}
