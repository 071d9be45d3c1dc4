import { isDeepStrictEqual } from "node:util";
import { overlap } from "../../base/range";
import { sends, writtenText, type FoundPrompt } from "../found";

/** Files are searched one by one, so a prompt that spans several is found in each. This decides where it is listed. */

interface Placed {
  readonly path: string;
  readonly isTest: boolean;
  readonly prompt: FoundPrompt;
}

/** The prompts that another one of `all` stands for. One that has an example of its own is never among them. */
export function repeatsAmong(all: readonly Placed[]): Set<FoundPrompt> {
  const [byFile, repeats] = [new Map<string, FoundPrompt[]>(), new Set<FoundPrompt>()];
  for (const { path, prompt } of all) (byFile.get(path) ?? byFile.set(path, []).get(path))?.push(prompt);
  for (const user of all) {
    const { prompt, isTest } = user;
    for (const [file, starts] of borrowedText(prompt))
      for (const used of byFile.get(file) ?? []) {
        const isUsedPiece = used.isPiece && used.glyphs.some((glyph) => !glyph.file && starts.has(glyph.start));
        if (isUsedPiece || (!isTest && sends(prompt, file, used))) repeats.add(used);
        else if (lendsValues(prompt, file, used)) repeats.add(isTest || hasOwnWords(used, user) ? prompt : used);
      }
  }
  return new Set([...repeats].filter(({ example }) => !example));
}

/** Whether a helper has taken its values from this call of it, so that both are the same prompt. */
function lendsValues({ sentAt, messages }: FoundPrompt, path: string, helper: FoundPrompt): boolean {
  return sentAt?.file === path && overlap(sentAt, helper) !== undefined && isDeepStrictEqual(messages, helper.messages);
}

/** Whether a helper has words of its own in its last message, and does not only pass its caller's text along. */
function hasOwnWords({ messages, glyphs }: FoundPrompt, caller: Placed): boolean {
  const last = glyphs.slice(glyphs.length - (messages.at(-1)?.content.length ?? 0));
  return last.some(({ name, file, unit }) => name === undefined && file !== caller.path && /\p{L}/u.test(unit));
}

const borrowed = new WeakMap<FoundPrompt, Map<string, Set<number>>>();

/** The offsets of the letters that a prompt takes from each other file. Its helper's file is listed even without any. */
function borrowedText(prompt: FoundPrompt): Map<string, Set<number>> {
  const known = borrowed.get(prompt);
  if (known) return known;
  const byFile = new Map<string, Set<number>>(prompt.sentAt?.file ? [[prompt.sentAt.file, new Set()]] : []);
  for (const { file, start } of prompt.glyphs.some(({ file }) => file) ? writtenText(prompt) : [])
    if (file) (byFile.get(file) ?? byFile.set(file, new Set()).get(file))?.add(start);
  borrowed.set(prompt, byFile);
  return byFile;
}
