import { cp } from "node:fs/promises";
import { join } from "node:path";
import * as vscode from "vscode";

const EXAMPLES = ["misled.txt", "support.py", "cases.csv"];

/**
 * Opens a copy of a bundled example, since the walkthrough edits it and writes a run folder beside it. What the person
 * has changed in an earlier copy stays.
 */
export async function openExample(
  { extensionUri, globalStorageUri }: Pick<vscode.ExtensionContext, "extensionUri" | "globalStorageUri">,
  wanted?: string,
): Promise<vscode.Uri | undefined> {
  const name =
    EXAMPLES.find((example) => example === wanted) ??
    (await vscode.window.showQuickPick(EXAMPLES, { title: "Culprit: Open Example" }));
  if (!name) return undefined;
  const copy = vscode.Uri.file(join(globalStorageUri.fsPath, "examples", name));
  await cp(join(extensionUri.fsPath, "examples", name), copy.fsPath, { force: false });
  await vscode.window.showTextDocument(copy, { preview: false });
  return copy;
}
