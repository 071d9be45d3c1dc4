import { InputError } from "../errors";
import type { Change } from "../method/changes";
import type { Edit } from "../method/diagnosis/findings";
import { overlap, type Range } from "../method/prompt";
import { editSource } from "../prompts/apply";
import { toRendered, toSource, whyUnscorable } from "../prompts/found";
import type { Question } from "../service/api";
import { extentOf, type Selection } from "./selection";
import type { Library } from "./workspace/library";

/** A prompt as the model receives it, and the way back to the document that it was read from. */
export interface Subject {
  readonly question: Question;
  toSource(range: Range): Range[];
  /** The changes of the document that make this edit of the prompt. Throws where there are none. */
  edit(edit: Edit): Promise<Change[]>;
}

/** Reads the prompt at a selection. It is called again after each edit, and throws where the prompt is gone. */
export type SubjectReader = (selection: Selection) => Promise<Subject>;

/** The selected text is the prompt, character for character. */
export const literally: SubjectReader = (selection) => {
  const extent = extentOf(selection);
  const shifted = ({ start, end }: Range, by: number): Range => ({ start: start + by, end: end + by });
  const focus = selection.focus && shifted(overlap(selection.focus, extent) ?? selection.focus, -extent.start);
  return Promise.resolve({
    question: { prompt: selection.document.getText().slice(extent.start, extent.end), focus },
    toSource: (range) => [shifted(range, extent.start)],
    edit: ({ changes }) => Promise.resolve(changes.map((change) => ({ ...change, ...shifted(change, extent.start) }))),
  });
};

/** The prompt that was found at the selection's extent, with its roles and values. */
export function asFound(library: Library, variant: string | undefined): SubjectReader {
  return async (selection) => {
    const prompts = await library.promptsIn(selection.document);
    const prompt = prompts.find((found) => found.variant === variant && overlap(found, extentOf(selection)));
    if (!prompt) throw new InputError("The prompt is no longer there. Inspect it from its lens, or select it.");
    const reason = whyUnscorable(prompt);
    if (reason) throw new InputError(`This prompt cannot be inspected, because ${reason}.`);
    return {
      question: { prompt: prompt.messages, focus: selection.focus && toRendered(prompt, selection.focus) },
      toSource: (range) => toSource(prompt, range),
      edit: (edit) =>
        editSource(selection.document.getText(), prompt, edit, (source) =>
          library.promptsIf(selection.document, source),
        ),
    };
  };
}
