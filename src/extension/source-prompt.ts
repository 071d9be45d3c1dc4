import type * as vscode from "vscode";
import { InputError } from "../base/errors";
import { overlap, shifted, textAt, type Range } from "../base/range";
import type { Question } from "../method/question";
import { questionOf, toRendered, toSource, whyUnscorable, type FoundPrompt } from "../prompts/found";
import type { Place } from "../prompts/glyphs";
import { counterpart, requireSourceEdit, requireWithin } from "../prompts/source-edit";
import type { Edited } from "../prompts/spellings";
import type { Edit } from "../report/findings";
import { extentOf, locationOf, type Selection } from "./selection";
import { holderOf, type Library } from "./workspace/library";

/** A prompt as the model receives it, and the way back to the documents that hold its text. */
export interface SourcePrompt {
  readonly question: Question;
  /** Set where it is not just the selected text. */
  readonly found?: FoundPrompt;
  toSource(range: Range): vscode.Location[];
  /** The changes of documents that make this edit of the prompt. Throws where there are none. */
  edit(edit: Pick<Edit, "changes">): Promise<{ location: vscode.Location; text: string }[]>;
}

/** Reads the prompt at a selection. It is called again after each edit, and throws where the prompt is gone. */
export type PromptReader = (selection: Selection) => Promise<SourcePrompt>;

/** The selected text is the prompt, character for character, unless it is a chat request. */
export const literally: PromptReader = async (selection) => {
  const [source, extent] = [selection.document.getText(), extentOf(selection)];
  const { foundRequest } = await import("../prompts/files/request");
  const request = foundRequest(source, extent);
  if (request) {
    const again = (edited: string): FoundPrompt[] =>
      [foundRequest(edited, { ...extent, end: extent.end + edited.length - source.length }) ?? []].flat();
    return sourcePromptOf(request, selection, (edited) => Promise.resolve(again(edited.get(undefined) ?? source)));
  }
  const focus = selection.focus && shifted(overlap(selection.focus, extent) ?? selection.focus, -extent.start);
  const locate = (range: Range): vscode.Location => locationOf(selection.document, shifted(range, extent.start));
  return {
    question: { prompt: textAt(source, extent), focus },
    toSource: (range) => [overlap(range, { start: 0, end: extent.end - extent.start }) ?? []].flat().map(locate),
    edit(edit) {
      requireWithin(edit.changes, extent.end - extent.start);
      return Promise.resolve(edit.changes.map((change) => ({ location: locate(change), text: change.text })));
    },
  };
};

/** The prompt that was found at the selection's extent, with its roles and values. */
export function asFound(library: Library, variant: string | undefined): PromptReader {
  return async (selection) => {
    const { document } = selection;
    const find = async (): Promise<FoundPrompt> => {
      const prompts = await library.promptsIn(document);
      const prompt = prompts.find((found) => found.variant === variant && overlap(found, extentOf(selection)));
      if (!prompt) throw new InputError("The prompt is no longer there. Inspect it from its lens, or select it.");
      return prompt;
    };
    // Found again once its files are open, since the editor may have changed their line breaks.
    await holdersOf(await find(), document);
    return sourcePromptOf(await find(), selection, (edited) => library.promptsIf(document, edited));
  };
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
  const locate = (place: Place): vscode.Location => locationOf(holder(place.file), place);
  return {
    found: prompt,
    question: { ...questionOf(prompt), focus: focus && toRendered(prompt, focus) },
    toSource: (range) => toSource(prompt, range).map(locate),
    async edit(edit) {
      const before = await search(new Map());
      const refill = async (edited: Edited): Promise<FoundPrompt | undefined> =>
        counterpart(prompt, before, await search(edited));
      const changes = await requireSourceEdit(
        { prompt, sourceOf: (file) => holder(file).getText(), refill },
        edit.changes,
      );
      return changes.map((change) => ({ location: locate(change), text: change.text }));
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
