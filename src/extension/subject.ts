import type { Range } from "../method/prompt";
import type { Question } from "../service/api";
import { extentOf, textOf, type Selection } from "./selection";

/** A prompt as the model receives it, and the way back to the text that it was read from. */
export interface Subject {
  readonly selection: Selection;
  readonly question: Question;
  /** From a range of the prompt to its characters, counted from the start of the selection's extent. */
  toSource(range: Range): Range[];
}

/** The selected text is the prompt, character for character. */
export function literalSubject(selection: Selection): Subject {
  const { start, end } = extentOf(selection);
  const focus = selection.focus && {
    start: Math.max(selection.focus.start, start) - start,
    end: Math.min(selection.focus.end, end) - start,
  };
  return { selection, question: { prompt: textOf(selection), focus }, toSource: (range) => [range] };
}
