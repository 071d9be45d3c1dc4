import * as vscode from "vscode";
import { plainLabel } from "./plain";

const EXTENSIONS = ["jsonl", "ndjson", "csv", "tsv", "xlsx", "parquet", "json", "yaml", "yml"];

export async function pickCaseFile(title: string): Promise<vscode.Uri | undefined> {
  const found = await vscode.workspace.findFiles(
    "**/*.{jsonl,ndjson,csv,tsv,xlsx,parquet}",
    "**/{node_modules,*.run}/**",
    200,
  );
  const items = found.map((uri) => ({ label: plainLabel(vscode.workspace.asRelativePath(uri)), uri }));
  const browse = { label: "$(folder-opened) Browse…", uri: undefined };
  const picked =
    items.length === 0
      ? browse
      : await vscode.window.showQuickPick([...items.sort((a, b) => a.label.localeCompare(b.label)), browse], {
          title,
          placeHolder: "A file with a case per row",
        });
  return picked === browse
    ? (await vscode.window.showOpenDialog({ filters: { Cases: EXTENSIONS } }))?.[0]
    : picked?.uri;
}
