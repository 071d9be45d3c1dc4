import { parse, resolve } from "node:path";
import { isLegacy } from "../base/encoding";
import { InputError, messageOf } from "../base/errors";
import { decodeWhole, fileBytes, wholeBytes } from "../base/read-text";
import { answerOf } from "../calls/call";
import type { LogFile } from "../calls/files/records";
import { firstLogRecord, Log } from "../calls/log";
import { shellWord } from "../calls/replay";
import type { Question } from "../method/question";
import { isPlainText, promptAt } from "../prompts/at-line";
import { findPrompts } from "../prompts/find";
import { questionOf, sends, whyUnscorable, type FoundPrompt } from "../prompts/found";
import type { Project } from "../prompts/project";
import type { Answers } from "../prompts/rendering";
import { rootOf } from "../prompts/workspace/folder";
import { codeUnder, locatePrompts, surveyOf } from "../prompts/workspace/locate";
import { isRequest, requestIn } from "../request/read";
import type { PromptSource } from "../request/request";
import { fromHere } from "./origins";
import { sourceOfFound, sourceOfWhole, type Source } from "./source";

/** Where a prompt is: a file, a line of one, or a call of a log. The file `-` is standard input. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  /** Counts from 1. A log of one call needs none. */
  readonly call?: number;
  /** For a call: the folder whose project is searched for its source. By default the working folder, and none if null. */
  readonly folder?: string | null;
  /** For the placeholders that the project leaves open. */
  readonly values?: Answers;
  /** How to read a whole file. By default its content and its name decide. */
  readonly as?: "text" | "request";
  readonly encoding?: string;
}

/** Comment lines above, and a Markdown fence, as when a request is copied from a ticket. */
const AROUND_JSON = /^\s*(?:(?:\/\/|```).*\s+)+|```\s*$/g;

export interface Resolved {
  /** With its segments, and the goal that its example or test gives it. For a call, with the logged reply. */
  readonly question: Question;
  /** Set for a call of a log. */
  readonly logged?: { readonly call: number; readonly model?: string };
  /** Set for a file. A call's source is found by aligning it. */
  readonly source?: () => Source;
}

/** The request at a place. `note` gets what the user should know. */
export async function resolvePlace(place: Place, note: (line: string) => void = () => {}): Promise<Resolved> {
  const { line, call, values, as } = place;
  const [file, isWhole] = [await logFileAt(place), line === undefined && !values && !as];
  if (call !== undefined && !isWhole)
    throw new InputError("--call chooses a call of a log. It does not go with FILE:LINE, --var or --as.");
  const isLog = call !== undefined || (isWhole && (await firstLogRecord(file)));
  return isLog ? Log.using([file], note, (log) => resolveCall(log, place, note)) : resolveFile(file, place, note);
}

export async function logFileAt({ file, encoding }: Place): Promise<LogFile> {
  const name = file === "-" ? "Standard input" : file;
  return { name, encoding, bytes: file === "-" ? await wholeBytes(process.stdin, name) : undefined };
}

function resolveCall(log: Log, { file, call: given }: Place, note: (line: string) => void): Resolved {
  if (given === undefined && log.length > 1)
    throw new InputError(
      `${log.fileOf(1)} is a log of ${log.length} calls. Choose one with --call N. To list them: culprit calls ${shellWord(file)}`,
    );
  const call = log.at(given ?? 1);
  const { number, model, request, problem, notes } = call;
  if (problem) throw new InputError(`Call ${number} of ${log.fileOf(number)}: ${problem}`);
  for (const line of notes) note(`Call ${number}: ${line}`);
  return { question: { prompt: request, answer: answerOf(call) }, logged: { call: number, model } };
}

async function resolveFile({ name, bytes }: LogFile, place: Place, note: (line: string) => void): Promise<Resolved> {
  const { file, line, as } = place;
  let { values } = place;
  const { text, encoding } = await decodeWhole(bytes ? [bytes] : fileBytes(file), name, place.encoding);
  if (isLegacy(encoding) && !place.encoding)
    note(`${name} is not UTF-8, and is read as ${encoding}. If that is wrong, give --encoding.`);

  const isWhole = line === undefined && !values;
  const isText = file === "-" || isPlainText(file, text);
  const whole = isWhole ? wholeFile(text, { name, isText, as }, note) : undefined;
  if (whole !== undefined)
    return { question: { prompt: whole }, source: () => sourceOfWhole(whole, { text, path: resolve(file) }) };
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
  const sender = prompt.missing.length > 0 && !values ? await senderOf(prompt, resolve(file), project) : undefined;
  if (sender) {
    note(`This template is sent by ${fromHere(sender.file)}:${sender.line}, so that call is taken.`);
    return resolveFile({ name: fromHere(sender.file) }, sender, note);
  }
  const at = line === undefined ? name : `${name}:${line}`;
  if (!prompt.problem) requireUsed(place.values, prompt, at);
  if (reason) {
    const remedy = prompt.missing
      .map((missing) => ` --var ${/^[\w.]+$/.test(missing) ? missing : JSON.stringify(missing)}=VALUE`)
      .join("");
    throw new InputError(
      `The prompt at ${at} cannot be inspected, because ${reason}.${remedy && ` Give${remedy}.`} To take it from a call that your program makes, run: culprit record -- COMMAND`,
    );
  }
  if (prompt.variant)
    note(`The prompt has the values of its ${prompt.example ? `example "${prompt.variant}"` : prompt.variant}.`);
  for (const clause of prompt.notes ?? []) note(`Note: ${clause}.`);
  const found = { prompt, prompts, path: resolve(file), text, project, values, asTemplate: isOwnCase };
  return { question: questionOf(prompt), source: () => sourceOfFound(found) };
}

/** With a mistyped name, the project's own sample would be run in place of the user's value. */
function requireUsed(values: Place["values"] = {}, { asked, offered, example }: FoundPrompt, at: string): void {
  const known = [...new Set([...asked, ...Object.keys({ ...offered, ...example })])];
  const unused = Object.keys(values).find((name) => !known.includes(name));
  if (unused === undefined) return;
  const own = known.length > 0 ? `Its placeholders are ${known.join(", ")}` : "It has no placeholders";
  throw new InputError(`The prompt at ${at} does not use a value named "${unused}". ${own}.`);
}

/** The call of another file that gives a template all its values, if there is just one. */
async function senderOf(template: FoundPrompt, path: string, project: Project): Promise<Place | undefined> {
  const naming = (await codeUnder(project.root)).filter((file) => project.read(file)?.includes(parse(path).name));
  const { found } = await locatePrompts(naming, {});
  const places = found.flatMap(({ prompt, isTest, placeOf }) =>
    !isTest && !whyUnscorable(prompt) && sends(prompt, path, template) ? placeOf(prompt) : [],
  );
  const [{ file = "", line = 0 } = {}] = places;
  return places.length > 0 && places.every((one) => one.file === file && one.line === line)
    ? { file, line }
    : undefined;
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
