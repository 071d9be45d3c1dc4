import { dirname } from "node:path";
import * as vscode from "vscode";
import { plainLabel } from "../plain";

/** Run folders of the workspace, or any others through the system's dialog. */
export async function pickRuns(title: string, many: boolean): Promise<string[]> {
  const found = await vscode.workspace.findFiles("**/measurements.bin", "**/node_modules/**", 200);
  const runs = found.map(({ fsPath }) => dirname(fsPath)).sort();
  const items = runs.map((folder) => ({ label: plainLabel(vscode.workspace.asRelativePath(folder)), folder }));
  const browse = { label: "$(folder-opened) Browse…", folder: "" };
  const placeHolder = "Run folders, which Culprit: Evaluate Batch makes";

  const picked = [
    (await vscode.window.showQuickPick([...items, browse], { title, placeHolder, canPickMany: many })) ?? [],
  ].flat();
  const browsed = picked.includes(browse)
    ? await vscode.window.showOpenDialog({ title, canSelectFolders: true, canSelectFiles: false, canSelectMany: many })
    : undefined;
  return [...picked.map(({ folder }) => folder).filter(Boolean), ...(browsed ?? []).map(({ fsPath }) => fsPath)];
}
