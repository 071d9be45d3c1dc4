import { parse } from "node:path";
import * as vscode from "vscode";
import { digest } from "../../base/digest";
import { InputError } from "../../base/errors";
import { chosenPart, chosenTitle, sidesOf } from "../../report/parts";
import type { Inspector, ShownResult } from "../inspector";
import { plainLabel } from "../plain";
import { rewrite } from "../rewrite";

/** Adds the inspected prompt to a case file, so that a batch guards its answer. */
export async function saveCase({ shown }: Inspector): Promise<void> {
  if (!shown) throw new InputError("No prompt is inspected as it stands now. Run Culprit: Inspect Prompt first.");
  const expected = await vscode.window.showInputBox({
    title: "Culprit: Save Prompt as Case",
    prompt: `What ${chosenTitle(shown.report)} should be.`,
    value: shown.overrides.expected?.trim() || sidesOf(shown.report).answer,
    validateInput: (typed) => (typed.trim() ? undefined : "A case needs its expected answer."),
  });
  const file = expected && (await pickFile(vscode.Uri.parse(shown.origin.uri)));
  if (!expected || !file) return;
  const line = JSON.stringify(caseOf(shown, expected.trim()));
  await rewrite(file, (text) => `${text}${/(?:^|\n)$/.test(text) ? "" : "\n"}${line}\n`);
  vscode.window.setStatusBarMessage(plainLabel(`Culprit: saved to ${vscode.workspace.asRelativePath(file)}`), 5000);
}

function caseOf({ title, prompt: source, overrides, report }: ShownResult, expected: string): object {
  const { prompt, focus } = source.question;
  const part = chosenPart(report);
  const isField = part?.kind === "field" || part?.kind === "tool";
  return {
    id: `${parse(title).name}-${digest(prompt).slice(0, 6)}`,
    ...(typeof prompt === "string" ? { prompt } : prompt),
    focus: focus && [focus.start, focus.end],
    expected: isField && !expected.startsWith("{") ? { [part.name]: expected } : expected,
    probe: overrides.probe?.trim() || undefined,
  };
}

async function pickFile(uri: vscode.Uri): Promise<vscode.Uri | undefined> {
  const found = await vscode.workspace.findFiles("**/*.jsonl", "**/{node_modules,*.run}/**", 200);
  const items = found.map((file) => ({ label: plainLabel(vscode.workspace.asRelativePath(file)), file }));
  const another = { label: "$(new-file) A new case file…", file: undefined };
  const picked =
    items.length === 0
      ? another
      : await vscode.window.showQuickPick([...items, another], { title: "Culprit: add the case to" });
  if (picked !== another) return picked?.file;
  const folder = vscode.workspace.getWorkspaceFolder(uri) ?? vscode.workspace.workspaceFolders?.[0];
  return vscode.window.showSaveDialog({
    defaultUri: folder && vscode.Uri.joinPath(folder.uri, "cases.jsonl"),
    filters: { Cases: ["jsonl"] },
  });
}
