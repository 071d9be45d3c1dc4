import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../base/errors";
import { changeText } from "../../base/range";
import { offsetsOf, rangeOf } from "../selection";
import type { FileChange } from "./state";

const SCHEME = "culprit-fix";

/** Where a file opens without covering the panel. */
export function sourceColumn(): vscode.ViewColumn {
  const free = vscode.window.tabGroups.all.find(
    ({ activeTab }) => !(activeTab?.input instanceof vscode.TabInputWebview),
  );
  return free?.viewColumn ?? vscode.ViewColumn.Beside;
}

export function openText(uri: string): string | undefined {
  return vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri)?.getText();
}

export async function changesAt(edits: readonly { location: vscode.Location; text: string }[]): Promise<FileChange[]> {
  const changes: FileChange[] = [];
  for (const uri of new Set(edits.map(({ location }) => location.uri.toString()))) {
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
    const own = edits.filter(({ location }) => location.uri.toString() === uri);
    const placed = own.map(({ location, text }) => ({ ...offsetsOf(document, location.range), text }));
    changes.push({ uri, before: document.getText(), after: changeText(document.getText(), placed) });
  }
  return changes;
}

/** Makes the changes as a single step of undo. Only the text that differs is replaced, so the cursor stays. */
export async function applyChanges(changes: readonly FileChange[]): Promise<void> {
  const whole = new vscode.WorkspaceEdit();
  for (const { uri, before, after } of changes) {
    const { document } = await vscode.window.showTextDocument(vscode.Uri.parse(uri), {
      viewColumn: sourceColumn(),
    });
    if (document.getText() !== before)
      throw new InputError(`${basename(document.fileName)} has changed since the cause was found. Search again.`);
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
