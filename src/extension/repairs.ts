import * as vscode from "vscode";
import { InputError } from "../base/errors";
import type { Improvement } from "../batch/templates/improvements-file";
import { requireUnchanged } from "../batch/templates/unchanged";
import { editTitle } from "../report/diagnosis";
import { quoted } from "../report/explain";
import { chosenPart } from "../report/parts";
import type { Inspector, ShownResult } from "./inspector";
import { plainLabel } from "./plain";
import { offsetsOf, rangeOf, showSource } from "./selection";
import { applyChanges, changesAt } from "./why/files";

/** Makes one of the shown diagnosis's edits as a single step of undo, and inspects the result for comparison. */
export async function applyEdit(inspector: Inspector, index: number): Promise<void> {
  const { shown } = inspector;
  const edit = shown?.report.repairs?.edits.at(index);
  if (!shown || !edit) throw new InputError("The prompt has changed since its diagnosis. Diagnose it again.");
  await applyChanges(await changesAt(await shown.prompt.edit(edit)));
  // The same field is looked at again, even if another is now less sure. A range would not fit the new answer.
  const chosen = chosenPart(shown.report);
  const part = chosen?.kind === "field" || chosen?.kind === "tool" ? chosen.name : undefined;
  await inspector.again({ ...shown.overrides, part, answer: "", diagnose: false });
}

/** Makes an edit of a template as a single step of undo. */
export async function applyImprovement({ files }: Improvement): Promise<void> {
  const whole = new vscode.WorkspaceEdit();
  for (const file of files) {
    const document = await showSource(vscode.Uri.file(file.path));
    requireUnchanged(file, document.getText());
    for (const change of file.changes) whole.replace(document.uri, rangeOf(document, change), change.text);
  }
  if (!(await vscode.workspace.applyEdit(whole)))
    throw new InputError("The edit was not made, because the file is read-only.");
}

/** Offers the fixes that were checked, and on a warning, the searches for them. A "what if" is no fix. */
export function quickFixes(inspector: Inspector): vscode.Disposable {
  const provider: vscode.CodeActionProvider = {
    provideCodeActions(document, range, { diagnostics }) {
      const { shown } = inspector;
      const repairs = shown?.report.repairs;
      if (shown && repairs?.goal === "fix" && repairs.edits.length > 0 && touches(shown, document, range)) {
        return repairs.edits.map((edit, i) =>
          action(`${editTitle(edit)}: the answer becomes ${quoted(edit.after.answer)}`, "culprit.applyEdit", i),
        );
      }
      const warning = diagnostics.find(({ source }) => source === "Culprit");
      const call = warning?.relatedInformation?.[0].location;
      if (!warning) return [];
      return [
        action("Find the cause, and a fix…", "culprit.findCause", call),
        action("Diagnose this prompt…", "culprit.diagnosePrompt", call),
      ];
    },
  };
  return vscode.languages.registerCodeActionsProvider("*", provider, {
    providedCodeActionKinds: [vscode.CodeActionKind.QuickFix],
  });
}

/** A prompt's text may stand far from the call that sends it. */
function touches({ origin, prompt, report }: ShownResult, document: vscode.TextDocument, range: vscode.Range): boolean {
  const call = { start: 0, end: Infinity, ...origin.extent, uri: origin.uri };
  const [uri, { start, end }] = [document.uri.toString(), offsetsOf(document, range)];
  const spots = [call, ...prompt.toSource({ start: 0, end: report.stages[0].text.length })];
  return spots.some((spot) => spot.uri === uri && spot.start <= end && start <= spot.end);
}

function action(title: string, command: string, ...values: unknown[]): vscode.CodeAction {
  return Object.assign(new vscode.CodeAction(plainLabel(title), vscode.CodeActionKind.QuickFix), {
    command: { title, command, arguments: values },
  });
}
