import { readFile, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as vscode from "vscode";
import { accuracyLine } from "../../batch/results/wording";
import type { Summary } from "../../batch/runs/summary";
import { plainLabel } from "../plain";

/** Run folders of the workspace, the latest first, or any others through the system's dialog. */
export async function pickRuns(title: string, many: boolean): Promise<string[]> {
  const found = await vscode.workspace.findFiles("**/measurements.bin", "**/node_modules/**", 200);
  const runs = await Promise.all(found.map(({ fsPath }) => itemOf(dirname(fsPath))));
  const items = runs.sort((a, b) => b.time - a.time);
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

async function itemOf(folder: string): Promise<vscode.QuickPickItem & { folder: string; time: number }> {
  const { mtime } = await stat(join(folder, "measurements.bin"));
  const detail = await readFile(join(folder, "summary.json"), "utf8")
    .then((text) => JSON.parse(text) as Summary)
    .then((summary) => (summary.batch ? accuracyLine(summary) : undefined))
    .catch(() => undefined);
  return {
    ...{ label: plainLabel(vscode.workspace.asRelativePath(folder)), folder, time: mtime.getTime() },
    description: mtime.toLocaleString(vscode.env.language, { dateStyle: "medium", timeStyle: "short" }),
    detail: plainLabel(detail ?? "Not finished"),
  };
}
