import * as vscode from "vscode";
import type { Range } from "../base/range";
import type { Spot } from "./state/search";

/** Between offsets and the editor's documents. */

export function offsetsOf(document: vscode.TextDocument, range: vscode.Range): Range {
  return { start: document.offsetAt(range.start), end: document.offsetAt(range.end) };
}

export function rangeOf(document: vscode.TextDocument, { start, end }: Range): vscode.Range {
  return new vscode.Range(document.positionAt(start), document.positionAt(end));
}

export function locationOf(document: vscode.TextDocument, range: Range): vscode.Location {
  return new vscode.Location(document.uri, rangeOf(document, range));
}

export function spotIn(document: vscode.TextDocument, { start, end }: Range): Spot {
  return { uri: document.uri.toString(), start, end };
}

/** None where it is not open. */
export function openDocument(uri: string): vscode.TextDocument | undefined {
  return vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri);
}

export async function documentAt(uri: string): Promise<vscode.TextDocument> {
  return openDocument(uri) ?? vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
}

/** Shows a file where it is already in view, or else where it covers no panel. */
export async function showSource(uri: vscode.Uri, range?: Range): Promise<vscode.TextDocument> {
  const document = await documentAt(uri.toString());
  const visible = vscode.window.visibleTextEditors.find((editor) => editor.document === document);
  await vscode.window.showTextDocument(document, {
    selection: range && rangeOf(document, range),
    viewColumn: visible?.viewColumn ?? sourceColumn(),
  });
  return document;
}

export function sourceColumn(): vscode.ViewColumn {
  const free = vscode.window.tabGroups.all.find(
    ({ activeTab }) => !(activeTab?.input instanceof vscode.TabInputWebview),
  );
  return free?.viewColumn ?? vscode.ViewColumn.Beside;
}
