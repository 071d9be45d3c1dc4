import * as vscode from "vscode";
import { InputError } from "../../errors";
import type { Inspector } from "../inspector";
import { offsetsOf } from "../selection";
import { literalSubject } from "../subject";

/** The selection is the prompt. With none, the document is. */
export function inspectPrompt(inspector: Inspector): Promise<void> {
  const { document, selection } = activeEditor();
  const extent = selection.isEmpty ? undefined : offsetsOf(document, selection);
  return inspector.inspect(literalSubject({ document, extent }));
}

/** The document is the prompt, and only the selection is perturbed. */
export function inspectFocus(inspector: Inspector): Promise<void> {
  const { document, selection } = activeEditor();
  if (selection.isEmpty) throw new InputError("Nothing is selected. Select the part of the prompt to perturb.");
  return inspector.inspect(literalSubject({ document, focus: offsetsOf(document, selection) }));
}

function activeEditor(): vscode.TextEditor {
  const editor = vscode.window.activeTextEditor;
  if (!editor) throw new InputError("No text editor is active. Open a prompt, or click into one, and try again.");
  return editor;
}
