import type * as vscode from "vscode";
import { InputError } from "../base/errors";
import { overlap, shifted, textAt, type Range } from "../base/range";
import { questionOf, toColoured, toRendered, whyUnscorable, type FoundPrompt } from "../prompts/found";
import type { Place } from "../prompts/glyphs";
import { counterpart, requireSourceEdit, requireWithin } from "../prompts/source-edit";
import type { Edited } from "../prompts/spellings";
import { documentAt, spotIn } from "./selection";
import type { Spot } from "./state/search";
import type { Origin, SourcePrompt } from "./state/shown";
import { holderOf, type Library } from "./workspace/library";

interface Selection extends Origin {
  readonly document: vscode.TextDocument;
}

/** Reads the prompt at an origin. Throws where it is gone. */
export async function promptAt(origin: Origin, library: Library): Promise<SourcePrompt> {
  const selection = { ...origin, document: await documentAt(origin.uri) };
  return origin.found ? asFound(selection, library) : literally(selection);
}

/** As on the command line, a document's final line break is no part of its prompt. */
function extentOf({ document, extent }: Selection): Range {
  return extent ?? { start: 0, end: document.getText().replace(/\r?\n$/, "").length };
}

/** The selected text is the prompt, character for character, unless it is a chat request. */
async function literally(selection: Selection): Promise<SourcePrompt> {
  const [source, extent] = [selection.document.getText(), extentOf(selection)];
  const { foundRequest } = await import("../prompts/files/request");
  const request = foundRequest(source, extent);
  if (request) {
    const again = (edited: string): FoundPrompt[] =>
      [foundRequest(edited, { ...extent, end: extent.end + edited.length - source.length }) ?? []].flat();
    return sourcePromptOf(request, selection, (edited) => Promise.resolve(again(edited.get(undefined) ?? source)));
  }
  const focus = selection.focus && shifted(overlap(selection.focus, extent) ?? selection.focus, -extent.start);
  const locate = (range: Range): Spot => spotIn(selection.document, shifted(range, extent.start));
  return {
    question: { prompt: textAt(source, extent), focus },
    toSource: (range) => [overlap(range, { start: 0, end: extent.end - extent.start }) ?? []].flat().map(locate),
    edit(edit) {
      requireWithin(edit.changes, extent.end - extent.start);
      return Promise.resolve(edit.changes.map((change) => ({ ...locate(change), text: change.text })));
    },
  };
}

/** The prompt that was found at the selection's extent, with its roles and values. */
async function asFound(selection: Selection, library: Library): Promise<SourcePrompt> {
  const { document, found: { name, variant } = {} } = selection;
  const find = async (): Promise<FoundPrompt> => {
    // A prompt that has been given its first example since is found as that example.
    const prompts = (await library.promptsIn(document)).filter((found) => (variant ?? found.variant) === found.variant);
    // A file that has changed while it was closed has the prompt at other offsets.
    const prompt = prompts.find((one) => overlap(one, extentOf(selection))) ?? prompts.find((one) => one.name === name);
    if (!prompt) throw new InputError("The prompt is no longer there. Inspect it from its lens, or select it.");
    return prompt;
  };
  // Found again once its files are open, since the editor may have changed their line breaks.
  await holdersOf(await find(), document);
  return sourcePromptOf(await find(), selection, (edited) => library.promptsIf(document, edited));
}

async function sourcePromptOf(
  prompt: FoundPrompt,
  { document, focus }: Selection,
  search: (edited: Edited) => Promise<readonly FoundPrompt[]>,
): Promise<SourcePrompt> {
  const reason = whyUnscorable(prompt);
  if (reason) throw new InputError(`This prompt cannot be inspected, because ${reason}.`);
  const holders = await holdersOf(prompt, document);
  const holder = (file?: string): vscode.TextDocument => holders.get(file) ?? document;
  const locate = (place: Place): Spot => spotIn(holder(place.file), place);
  return {
    found: prompt,
    question: { ...questionOf(prompt), focus: focus && toRendered(prompt, focus) },
    toSource: (range) => toColoured(prompt, range).map(locate),
    async edit(edit) {
      const before = await search(new Map());
      const refill = async (edited: Edited): Promise<FoundPrompt | undefined> =>
        counterpart(prompt, before, await search(edited));
      const changes = await requireSourceEdit(
        { prompt, sourceOf: (file) => holder(file).getText(), refill },
        edit.changes,
      );
      return changes.map((change) => ({ ...locate(change), text: change.text }));
    },
  };
}

async function holdersOf(
  { glyphs }: FoundPrompt,
  own: vscode.TextDocument,
): Promise<Map<string | undefined, vscode.TextDocument>> {
  const files = [...new Set(glyphs.map(({ file }) => file))];
  return new Map(await Promise.all(files.map(async (file) => [file, await holderOf(own, file)] as const)));
}
