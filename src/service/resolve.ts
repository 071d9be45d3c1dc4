import { resolve } from "node:path";
import { isLegacy } from "../base/encoding";
import { InputError, messageOf } from "../base/errors";
import { decodeWhole, fileBytes } from "../base/read-text";
import type { Question } from "../method/question";
import { isPlainText, promptAt } from "../prompts/at-line";
import { foundRequest } from "../prompts/files/request";
import { findPrompts } from "../prompts/find";
import { questionOf, whyUnscorable, type FoundPrompt } from "../prompts/found";
import { verbatim } from "../prompts/glyphs";
import type { Project } from "../prompts/project";
import type { Answers } from "../prompts/rendering";
import { counterpart, type EditablePrompt } from "../prompts/source-edit";
import type { Edited } from "../prompts/spellings";
import { rootOf } from "../prompts/workspace/folder";
import { surveyOf } from "../prompts/workspace/locate";
import { isRequest, requestIn } from "../request/read";
import type { PromptSource } from "../request/request";

/** Where a prompt is: a file, or a line of one. The file `-` is standard input. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  /** For the placeholders that the project leaves open. */
  readonly values?: Answers;
  /** How to read a whole file. By default its content and its name decide. */
  readonly as?: "text" | "request";
  readonly encoding?: string;
}

/** Comment lines above, and a Markdown fence, as when a request is copied from a ticket. */
const AROUND_JSON = /^\s*(?:(?:\/\/|```).*\s+)+|```\s*$/g;

/** The request at a place, with its segments, and the goal that its example or test gives it. `note` gets what the user should know. */
export async function resolvePlace(place: Place, note: (line: string) => void = () => {}): Promise<Question> {
  return (await readPlace(place, note)).question;
}

/** A prompt with the files that it is written in. One from standard input or from a program has no `path`. */
export interface Source extends EditablePrompt, Pick<Place, "values"> {
  readonly path?: string;
  /** Set for a prompt that was found in a project, which can have examples. */
  readonly project?: Project;
  /** The prompts of its file, had the files these texts. */
  readonly search: (edited: Edited, values?: Answers) => Promise<readonly FoundPrompt[]>;
}

export async function resolveSource(place: Place | undefined, { prompt }: Question): Promise<Source> {
  if (place && place.file !== "-") return (await readPlace(place, () => {})).source();
  return sourceOfWhole(typeof prompt === "string" ? prompt : `${JSON.stringify(prompt, null, 2)}\n`, prompt);
}

/** For a file that is itself the prompt or the request. */
async function sourceOfWhole(text: string, prompt: PromptSource, path?: string): Promise<Source> {
  function find(now: string): FoundPrompt[] {
    const within = { start: now.search(/^\s*[[{]/m), end: now.search(/[\]}][^\]}]*$/) + 1 };
    if (typeof prompt !== "string") return [foundRequest(now, within) ?? []].flat();
    const content = now.slice(0, now.length - (text.length - prompt.length));
    const glyphs = verbatim(content);
    return [{ start: 0, end: content.length, messages: [{ role: "user", content }], glyphs, asked: [], missing: [] }];
  }
  const search: Source["search"] = (edited) => Promise.resolve(find(edited.get(undefined) ?? text));
  const [found] = await search(new Map());
  return { prompt: found, path, search, sourceOf: () => text, refill: async (edited) => (await search(edited)).at(0) };
}

async function readPlace(
  place: Place,
  note: (line: string) => void,
): Promise<{ question: Question; source: () => Source | Promise<Source> }> {
  const { file, line, as } = place;
  let { values } = place;
  const [bytes, name] = file === "-" ? [process.stdin, "Standard input"] : [fileBytes(file), file];
  const { text, encoding } = await decodeWhole(bytes, name, place.encoding);
  if (isLegacy(encoding) && !place.encoding)
    note(`${name} is not UTF-8, and is read as ${encoding}. If that is wrong, give --encoding.`);

  const isWhole = line === undefined && !values;
  const isText = file === "-" || isPlainText(file, text);
  const whole = isWhole ? wholeFile(text, { name, isText, as }, note) : undefined;
  if (whole !== undefined)
    return { question: { prompt: whole }, source: () => sourceOfWhole(text, whole, resolve(file)) };
  if (as) throw new InputError("--as says how to read a whole file. It does not go with FILE:LINE or --var.");
  const { project } = await surveyOf(rootOf(file), [], {});
  const first = await findPrompts(file, text, values, project);
  const { skipped } = first;
  let { prompts } = first;
  if (isWhole && prompts.length === 0)
    throw new InputError(
      `No prompt was found in ${name}${skipped ? `, because ${skipped}` : ""}. Nothing was sent. A comment "culprit: prompt" marks one in code, and --as text sends the whole file.`,
    );
  if (skipped) throw new InputError(`${name} is not searched for prompts, because ${skipped}.`);
  // Typed values make a case of their own. The example then only fills the other placeholders, and gives no goal.
  const { example } = promptAt(prompts, text, name, line);
  const isOwnCase = Object.entries(values ?? {}).some(([key, value]) => (example?.[key] ?? value) !== value);
  if (isOwnCase) {
    values = { ...example, ...values };
    ({ prompts } = await findPrompts(file, text, values, project, { asTemplate: true }));
  }
  const prompt = promptAt(prompts, text, name, line);
  const reason = whyUnscorable(prompt);
  if (reason) {
    const remedy = prompt.missing
      .map((missing) => ` --var ${/^[\w.]+$/.test(missing) ? missing : JSON.stringify(missing)}=VALUE`)
      .join("");
    const at = line === undefined ? name : `${name}:${line}`;
    throw new InputError(`The prompt at ${at} cannot be inspected, because ${reason}.${remedy && ` Give${remedy}.`}`);
  }
  if (prompt.variant)
    note(`The prompt has the values of its ${prompt.example ? `example "${prompt.variant}"` : prompt.variant}.`);
  for (const clause of prompt.notes ?? []) note(`Note: ${clause}.`);
  const search: Source["search"] = async (edited, given) => {
    const changed = { ...project, read: (other: string) => edited.get(other) ?? project.read(other) };
    return (
      await findPrompts(file, edited.get(undefined) ?? text, given ?? values, changed, {
        asTemplate: isOwnCase && !given,
      })
    ).prompts;
  };
  const source: Source = {
    ...{ prompt, project, values, search, path: resolve(file) },
    sourceOf: (other) => (other === undefined ? text : (project.read(other) ?? "")),
    refill: async (edited) => counterpart(prompt, prompts, await search(edited)),
  };
  return { question: questionOf(prompt), source: () => source };
}

/** Nothing for a file, such as one of code, that is not itself a prompt. */
function wholeFile(
  text: string,
  { name, isText, as }: Pick<Place, "as"> & { name: string; isText: boolean },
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
