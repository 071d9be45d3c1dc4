import { existsSync } from "node:fs";
import * as vscode from "vscode";
import { sum } from "../base/arithmetic";
import { digest } from "../base/digest";
import { InputError } from "../base/errors";
import { excerpt } from "../base/figures";
import { shifted, type Range } from "../base/range";
import { editMessage, guiltyEdits } from "../batch/results/since-wording";
import type { BlamedEdit, Summary } from "../batch/runs/summary";
import { plainLabel } from "./plain";
import { offsetsOf, rangeOf } from "./selection";

interface Spot extends Range {
  readonly document: vscode.TextDocument;
}

interface Mark {
  readonly edit: BlamedEdit;
  readonly message: string;
  readonly shown: Spot;
  readonly changes: readonly (Spot & { readonly text: string })[];
}

const TAKE_BACK = "Take back this edit";

/** Puts each edit that changes a case on its line, with a Quick Fix. A mark moves with its text, and goes when that is changed. */
export class EditMarks implements vscode.Disposable, vscode.CodeActionProvider {
  private marks: readonly Mark[] = [];
  private readonly collection = vscode.languages.createDiagnosticCollection("culprit-edits");
  private readonly subscriptions = [
    this.collection,
    vscode.workspace.onDidChangeTextDocument((event) => this.follow(event)),
    // A closed file may change on disk without an event, so a file that is opened again must still have its text.
    vscode.workspace.onDidOpenTextDocument((opened) => {
      const isStale = ({ document }: Spot): boolean =>
        document.uri.toString() === opened.uri.toString() && document.getText() !== opened.getText();
      if (this.marks.length > 0) this.publish(this.marks.filter(({ changes }) => !changes.some(isStale)));
    }),
    vscode.languages.registerCodeActionsProvider({ scheme: "file" }, this, {
      providedCodeActionKinds: [vscode.CodeActionKind.QuickFix],
    }),
  ];

  async show(found: Pick<Summary, "since" | "edits"> = {}): Promise<void> {
    const marks = await Promise.all(guiltyEdits(found).map((edit) => markOf(edit, editMessage(edit, found))));
    this.publish(marks.filter((mark) => mark !== undefined));
  }

  /** Where an edit of the shown run stands now. */
  placeOf(edit: BlamedEdit): Spot {
    return this.standing(edit).shown;
  }

  async takeBack(edit: BlamedEdit): Promise<void> {
    if (!(await vscode.workspace.applyEdit(takingBack(this.standing(edit)))))
      throw new InputError("The edit was not taken back, because the file is read-only.");
  }

  provideCodeActions(document: vscode.TextDocument, { start, end }: vscode.Range): vscode.CodeAction[] {
    const here = this.marks.filter((mark) => {
      const { range } = diagnosticOf(mark);
      return (
        mark.shown.document.uri.fsPath === document.uri.fsPath &&
        range.start.line <= end.line &&
        start.line <= range.end.line
      );
    });
    return here.map((mark) => {
      const title =
        here.length > 1 ? `${TAKE_BACK}: ${plainLabel(excerpt(mark.edit.after || mark.edit.before, 40))}` : TAKE_BACK;
      const action = new vscode.CodeAction(title, vscode.CodeActionKind.QuickFix);
      return Object.assign(action, { edit: takingBack(mark), diagnostics: [diagnosticOf(mark)] });
    });
  }

  dispose(): void {
    for (const owned of this.subscriptions) owned.dispose();
  }

  private standing(edit: BlamedEdit): Mark {
    const mark = this.marks.find((one) => one.edit === edit);
    if (!mark) throw new InputError("This text has changed since the run, or the edit has been taken back.");
    return mark;
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (this.marks.length === 0 || contentChanges.length === 0) return;
    const typed = contentChanges.map(({ rangeOffset: start, rangeLength, text }) => ({
      start,
      end: start + rangeLength,
      text,
    }));
    const isHere = (spot: Spot): boolean => spot.document.uri.toString() === document.uri.toString();
    // Text that is put exactly where a deleted sentence stood may be that sentence.
    const isTouched = (spot: Spot): boolean =>
      isHere(spot) &&
      typed.some(
        ({ start, end }) => (start < spot.end && end > spot.start) || (start === spot.start && end === spot.end),
      );
    const moved = <T extends Spot>(spot: T): T => {
      const earlier = isHere(spot) ? typed.filter(({ end }) => end <= spot.start) : [];
      const by = sum(earlier.map(({ start, end, text }) => text.length - (end - start)));
      return { ...shifted(spot, by), ...(isHere(spot) && { document }) };
    };
    const standing = this.marks.filter(({ changes }) => !changes.some(isTouched));
    this.publish(standing.map((mark) => ({ ...mark, shown: moved(mark.shown), changes: mark.changes.map(moved) })));
  }

  private publish(marks: readonly Mark[]): void {
    this.marks = marks;
    this.collection.clear();
    this.collection.set(marks.map((mark) => [mark.shown.document.uri, [diagnosticOf(mark)]]));
  }
}

/** Nothing where a file is no longer as the run found it. */
async function markOf(edit: BlamedEdit, message: string): Promise<Mark | undefined> {
  const changes: Mark["changes"][number][] = [];
  for (const { file, digest: expected, ...change } of edit.takeBack) {
    const document = existsSync(file) ? await vscode.workspace.openTextDocument(file) : undefined;
    if (!document || digest(document.getText()) !== expected) return undefined;
    changes.push({ ...change, document });
  }
  const [{ document }] = changes;
  const range = new vscode.Range(edit.line - 1, edit.column - 1, edit.endLine - 1, edit.endColumn - 1);
  return { edit, message, changes, shown: { ...offsetsOf(document, range), document } };
}

function diagnosticOf({ edit, message, shown }: Mark): vscode.Diagnostic {
  const severity = edit.broke.length > 0 ? vscode.DiagnosticSeverity.Warning : vscode.DiagnosticSeverity.Information;
  return Object.assign(new vscode.Diagnostic(rangeOf(shown.document, shown), message, severity), {
    source: "Culprit's comparison",
  });
}

function takingBack({ changes }: Mark): vscode.WorkspaceEdit {
  const whole = new vscode.WorkspaceEdit();
  for (const { document, text, ...range } of changes) whole.replace(document.uri, rangeOf(document, range), text);
  return whole;
}
