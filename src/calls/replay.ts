import { InputError } from "../base/errors";
import { isSameModel } from "../report/models";

/** Where a family of models is usually served. The address that a log names is never used, or even suggested. */
const SERVERS: readonly (readonly [model: RegExp, server: string])[] = [
  [/^(?:gpt-(?!oss)|chatgpt|o\d|ft:gpt)/, "openai"],
  [/^claude-/, "anthropic"],
  [/^gemini-/, "gemini"],
];

export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** For a call that is to be replayed, where the user has named no model. `command` is what they ran. */
export function modelNeeded(logged: string | undefined, command: string): InputError {
  const server = SERVERS.find(([family]) => family.test(logged ?? ""))?.[1] ?? "URL";
  const replay = `${command} --server ${server} --model ${shellWord(logged ?? "NAME")}`;
  const whose = logged ? `The logged reply came from ${logged}` : "The log does not say which model replied";
  return new InputError(
    `${whose}, and another model may have other reasons. Nothing was sent. To replay it on its own model:\n\n  ${replay}\n\nTo use a local model all the same, name it with --model.`,
  );
}

export function otherModelNote(logged: string | undefined, used: string): string | undefined {
  if (logged === undefined || isSameModel(logged, used)) return undefined;
  return `The logged reply came from ${logged}. What follows is about ${used}, another model.`;
}
