import { InputError } from "../base/errors";
import { overlap, shifted, textAt, type Change, type Range } from "../base/range";
import type { Question } from "../method/examine";
import { editSource } from "../prompts/apply";
import { sourceOf, toRendered, toSource, whyUnscorable, type FoundPrompt } from "../prompts/found";
import type { Edit } from "../report/findings";
import { extentOf, type Selection } from "./selection";
import type { Library } from "./workspace/library";

/** A prompt as the model receives it, and the way back to the document that it was read from. */
export interface SourcePrompt {
  readonly question: Question;
  toSource(range: Range): Range[];
  /** The changes of the document that make this edit of the prompt. Throws where there are none. */
  edit(edit: Edit): Promise<Change[]>;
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
    return sourcePromptOf(request, selection, (edited) => Promise.resolve(again(edited)));
  }
  const focus = selection.focus && shifted(overlap(selection.focus, extent) ?? selection.focus, -extent.start);
  return {
    question: { prompt: textAt(source, extent), focus },
    toSource: (range) => [shifted(range, extent.start)],
    edit: ({ changes }) => Promise.resolve(changes.map((change) => shifted(change, extent.start))),
  };
};

/** The prompt that was found at the selection's extent, with its roles and values. */
export function asFound(library: Library, variant: string | undefined): PromptReader {
  return async (selection) => {
    const prompts = await library.promptsIn(selection.document);
    const prompt = prompts.find((found) => found.variant === variant && overlap(found, extentOf(selection)));
    if (!prompt) throw new InputError("The prompt is no longer there. Inspect it from its lens, or select it.");
    return sourcePromptOf(prompt, selection, (source) => library.promptsIf(selection.document, source));
  };
}

function sourcePromptOf(
  prompt: FoundPrompt,
  { document, focus }: Selection,
  search: (source: string) => Promise<readonly FoundPrompt[]>,
): SourcePrompt {
  const reason = whyUnscorable(prompt);
  if (reason) throw new InputError(`This prompt cannot be inspected, because ${reason}.`);
  return {
    question: { prompt: sourceOf(prompt), focus: focus && toRendered(prompt, focus) },
    toSource: (range) => toSource(prompt, range),
    edit: (edit) => editSource(document.getText(), prompt, edit, search),
  };
}
