import { isLegacy } from "../base/encoding";
import { InputError, messageOf } from "../base/errors";
import { decodeWhole, fileBytes } from "../base/read-text";
import { isRequest, requestIn } from "../request/read";
import type { PromptSource } from "../request/request";
import { fileAndLine, isPlainText, promptAt } from "../prompts/at-line";
import { findPrompts } from "../prompts/find";
import { sourceOf, whyUnscorable, type Expectation } from "../prompts/found";
import type { Answers } from "../prompts/rendering";
import { rootOf } from "../prompts/workspace/folder";
import { surveyOf } from "./check/locate";
import type { Question } from "../method/question";
import { valueRanges } from "../prompts/instructions";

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
): Promise<Expectation & Pick<Question, "prompt" | "filled">> {
  const { file, line } = fileAndLine(argument);
  const [bytes, name] = file === "-" ? [process.stdin, "Standard input"] : [fileBytes(file), file];
  const { text, encoding } = await decodeWhole(bytes, name, flags.encoding);
  if (isLegacy(encoding) && !flags.encoding)
    note(`${name} is not UTF-8, and is read as ${encoding}. If that is wrong, give --encoding.`);

  const isWhole = line === undefined && !flags.var;
  const whole = isWhole
    ? wholeFile(text, { name, isText: file === "-" || isPlainText(file, text) }, flags, note)
    : undefined;
  if (whole !== undefined) return { prompt: whole };
  if (flags.as) throw new InputError("--as says how to read a whole file. It does not go with FILE:LINE or --var.");
  const { project } = await surveyOf(rootOf(file), [], {});
  const { prompts, skipped } = await findPrompts(file, text, flags.var, project);
  if (isWhole && prompts.length === 0)
    throw new InputError(
      `No prompt was found in ${name}${skipped ? `, because ${skipped}` : ""}. Nothing was sent. A comment "culprit: prompt" marks one in code, and --as text sends the whole file.`,
    );
  if (skipped) throw new InputError(`${name} is not searched for prompts, because ${skipped}.`);
  const prompt = promptAt(prompts, text, name, line);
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
  const filled = valueRanges(prompt, (other) => (other ? (project.read(other) ?? "") : text));
  return { prompt: sourceOf(prompt), filled, expected: prompt.expected, match: prompt.match };
}

/** Nothing for a file, such as one of code, that is not itself a prompt. */
function wholeFile(
  text: string,
  { name, isText }: { name: string; isText: boolean },
  { as }: SourceFlags,
  note: (line: string) => void,
): PromptSource | undefined {
  const body = text.replace(AROUND_JSON, "");
  const request = as === "text" ? undefined : requestIn(body);
  if (request) return request;
  if (as === "request") throw new InputError(`${name} is not a chat request: ${whyNoRequest(body)}.`);
  if (!as && /^\s*[[{][^]*"(?:messages|role)"\s*:/.test(body))
    note(`${name} is ${isText ? "read as plain text, and not" : "not read"} as a chat request: ${whyNoRequest(body)}.`);
  return isText || as ? text.replace(/(?:\r\n|\n|\r)$/, "") : undefined;
}

function whyNoRequest(text: string): string | undefined {
  try {
    return isRequest(JSON.parse(text)) ? undefined : 'it is neither an object with "messages" nor a list of messages';
  } catch (error) {
    return `it is not valid JSON (${messageOf(error)})`;
  }
}
