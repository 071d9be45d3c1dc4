import * as vscode from "vscode";
import type { Range } from "../base/range";

/** A part of a document that holds a prompt, followed through edits. Offsets are the document's. */
export interface Selection {
  readonly document: vscode.TextDocument;
  /** Without an extent, the whole document is the prompt. */
  readonly extent?: Range;
  /** What may be perturbed, where that is not all of the prompt. */
  readonly focus?: Range;
}

export function offsetsOf(document: vscode.TextDocument, range: vscode.Range): Range {
  return { start: document.offsetAt(range.start), end: document.offsetAt(range.end) };
}

export function rangeOf(document: vscode.TextDocument, { start, end }: Range): vscode.Range {
  return new vscode.Range(document.positionAt(start), document.positionAt(end));
}

export function locationOf(document: vscode.TextDocument, range: Range): vscode.Location {
  return new vscode.Location(document.uri, rangeOf(document, range));
}

export function isIn(document: vscode.TextDocument, { uri }: vscode.Location): boolean {
  return uri.toString() === document.uri.toString();
}

/** As on the command line, a document's final line break is no part of its prompt. */
export function extentOf({ document, extent }: Selection): Range {
  return extent ?? { start: 0, end: document.getText().replace(/\r?\n$/, "").length };
}

export function afterEdits(selection: Selection, edits: readonly vscode.TextDocumentContentChangeEvent[]): Selection {
  const follow = (range?: Range): Range | undefined => range && edits.reduce(afterEdit, range);
  return { ...selection, extent: follow(selection.extent), focus: follow(selection.focus) };
}

/** Text typed at either edge joins the range, because it may have changed the first or last word, unless it is a new line. */
function afterEdit(
  { start, end }: Range,
  { rangeOffset, rangeLength, text }: vscode.TextDocumentContentChangeEvent,
): Range {
  const [editEnd, growth] = [rangeOffset + rangeLength, text.length - rangeLength];
  const isBefore = editEnd < start || (editEnd === start && (text === "" || text.endsWith("\n")));
  const isAfter = rangeOffset > end || (rangeOffset === end && /^(?:$|\r?\n)/.test(text));
  if (isBefore) return { start: start + growth, end: end + growth };
  return isAfter ? { start, end } : { start: Math.min(start, rangeOffset), end: Math.max(end, editEnd) + growth };
}
