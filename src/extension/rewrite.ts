import * as vscode from "vscode";
import { InputError } from "../base/errors";
import { rangeOf } from "./selection";

/** Changes or creates a file through the editor, which knows its encoding and any unsaved text. */
export async function rewrite(file: vscode.Uri, change: (text: string) => string): Promise<void> {
  const creation = new vscode.WorkspaceEdit();
  creation.createFile(file, { ignoreIfExists: true });
  await vscode.workspace.applyEdit(creation);
  const document = await vscode.workspace.openTextDocument(file);
  const [text, edit] = [document.getText(), new vscode.WorkspaceEdit()];
  const changed = change(text);
  if (changed === text && !document.isDirty) return;
  edit.replace(file, rangeOf(document, { start: 0, end: text.length }), changed);
  if (!(await vscode.workspace.applyEdit(edit)) || !(await document.save()))
    throw new InputError(`${file.fsPath} cannot be written. Check that it is not read-only.`);
}
