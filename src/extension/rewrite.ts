import { existsSync } from "node:fs";
import * as vscode from "vscode";
import { cancellation, InputError } from "../base/errors";
import { openDocument, rangeOf } from "./selection";

/** Changes or creates a file through the editor, which knows its encoding and any unsaved text. A file that had unsaved text is left unsaved. */
export async function rewrite(file: vscode.Uri, change: (text: string) => string): Promise<void> {
  const [isMissing, held] = [!existsSync(file.fsPath), openDocument(file.toString())];
  if (isMissing && !held) await vscode.workspace.fs.writeFile(file, new Uint8Array());
  const document = await vscode.workspace.openTextDocument(file);
  const [text, wasDirty, edit] = [document.getText(), document.isDirty, new vscode.WorkspaceEdit()];
  // The editor may still hold the text of a file that has been deleted. Saving makes the file again.
  const changed = change(isMissing && !wasDirty ? "" : text);
  if (changed === text && !isMissing) return;
  edit.replace(file, rangeOf(document, { start: 0, end: text.length }), changed);
  if (!(await vscode.workspace.applyEdit(edit)) || !(wasDirty || (await document.save())))
    throw new InputError(`${file.fsPath} cannot be written. Check that it is not read-only.`);
}

/** A batch reads its files from disk, so it asks to save those of them that have unsaved text. Saying no cancels it. */
export async function requireSaved(paths: readonly string[]): Promise<void> {
  const needed = new Set(paths.map((path) => vscode.Uri.file(path).fsPath));
  const unsaved = vscode.workspace.textDocuments.filter(({ isDirty, uri }) => isDirty && needed.has(uri.fsPath));
  if (unsaved.length === 0) return;
  const names = new Intl.ListFormat("en-GB").format(unsaved.map(({ uri }) => vscode.workspace.asRelativePath(uri)));
  const options = { modal: true, detail: "The run reads it from disk. No other file is saved." };
  if (!(await vscode.window.showWarningMessage(`Save ${names} first?`, options, "Save and Run"))) throw cancellation();
  for (const document of unsaved)
    if (!(await document.save()))
      throw new InputError(`${document.fileName} cannot be saved. Check that it is not read-only.`);
}
