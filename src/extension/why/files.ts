import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { changeText } from "../../base/range";
import { documentAt, rangeOf, showSource, sourceColumn } from "../selection";
import type { FileChange } from "../state/search";
import type { SpotChange } from "../state/shown";

const SCHEME = "culprit-fix";

/** An edit of documents, as their texts before and after it. */
export async function changesAt(edits: readonly SpotChange[]): Promise<FileChange[]> {
  const changes: FileChange[] = [];
  for (const uri of new Set(edits.map((edit) => edit.uri))) {
    const [before, own] = [(await documentAt(uri)).getText(), edits.filter((edit) => edit.uri === uri)];
    changes.push({ uri, before, after: changeText(before, own) });
  }
  return changes;
}

/** Makes the changes as a single step of undo. Only the text that differs is replaced, so the cursor stays. */
export async function applyChanges(changes: readonly FileChange[]): Promise<void> {
  const whole = new vscode.WorkspaceEdit();
  for (const { uri, before, after } of changes) {
    const document = await showSource(vscode.Uri.parse(uri));
    if (document.getText() !== before)
      throw new InputError(`${basename(document.fileName)} has changed since this fix was found. Search again.`);
    let [start, tail] = [0, 0];
    const shorter = Math.min(before.length, after.length);
    while (start < shorter && before[start] === after[start]) start++;
    while (start + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
    whole.replace(
      document.uri,
      rangeOf(document, { start, end: before.length - tail }),
      after.slice(start, after.length - tail),
    );
  }
  if (!(await vscode.workspace.applyEdit(whole)))
    throw new InputError("The edit was not made, because the file is read-only.");
}

/** Shows a fix in the editor's diff view, without changing the file. */
export class Previews implements vscode.Disposable {
  private readonly texts = new Map<string, string>();
  private readonly provider = vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    provideTextDocumentContent: ({ query }) => this.texts.get(query),
  });

  async show(changes: readonly FileChange[]): Promise<void> {
    for (const { uri, before, after } of changes) {
      const { path } = vscode.Uri.parse(uri);
      const sides = [before, after].map((text) => {
        const query = String(this.texts.size);
        this.texts.set(query, text);
        return vscode.Uri.from({ scheme: SCHEME, path, query });
      });
      const options = { viewColumn: sourceColumn(), preview: changes.length === 1 };
      await vscode.commands.executeCommand("vscode.diff", ...sides, `${basename(path)} with the fix`, options);
    }
  }

  dispose(): void {
    this.provider.dispose();
  }
}
