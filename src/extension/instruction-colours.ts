import * as vscode from "vscode";
import { textAt } from "../base/range";
import type { Overview } from "../batch/results/overview";
import { instructionLine, verdictOf } from "../batch/results/wording";
import type { InstructionEffect } from "../batch/runs/summary";
import { plainMarkdown } from "./plain";
import { rangeOf } from "./selection";

const STYLES = {
  helps: ["alternativeBackground2", "alternativeBorder", "dotted"],
  harms: ["answerBackground3", "answerBorder", "solid"],
  none: ["estimateBackground1", "estimateBackground4", "dashed"],
} as const;

/** Paints a template's own source with what each instruction does over a batch, for as long as it stands as it did. */
export class InstructionColours implements vscode.Disposable {
  private run?: Pick<Overview, "instructions" | "accuracy">;
  private readonly layers = Object.entries(STYLES).map(([verdict, [background, border, borderStyle]]) => ({
    verdict,
    type: vscode.window.createTextEditorDecorationType({
      backgroundColor: new vscode.ThemeColor(`culprit.${background}`),
      borderColor: new vscode.ThemeColor(`culprit.${border}`),
      borderStyle,
      borderWidth: "0 0 2px 0",
      after: { color: new vscode.ThemeColor("editorCodeLens.foreground"), fontStyle: "italic", margin: "0 0.4em" },
    }),
  }));
  private readonly subscriptions = [
    vscode.window.onDidChangeVisibleTextEditors(() => this.repaint()),
    vscode.workspace.onDidChangeTextDocument(() => this.run && this.repaint()),
  ];

  paint(run: InstructionColours["run"]): void {
    this.run = run;
    this.repaint();
  }

  dispose(): void {
    for (const owned of [...this.subscriptions, ...this.layers.map(({ type }) => type)]) owned.dispose();
  }

  private repaint(): void {
    const { instructions = [], accuracy } = this.run ?? {};
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      const own = instructions.filter(({ file }) => file === document.uri.fsPath);
      const text = own.length > 0 ? document.getText() : "";
      const standing = own.every((one) => textAt(text, one) === one.text) ? own : [];
      const decoration = (one: InstructionEffect): vscode.DecorationOptions => ({
        range: rangeOf(document, one),
        hoverMessage: new vscode.MarkdownString(`**Culprit**\n\n${plainMarkdown(instructionLine(one, accuracy ?? 0))}`),
        renderOptions: { after: { contentText: tagOf(one) } },
      });
      for (const { verdict, type } of this.layers)
        editor.setDecorations(type, standing.filter((one) => one.verdict === verdict).map(decoration));
    }
  }
}

function tagOf(one: InstructionEffect): string {
  const { tokens } = one;
  return `‹${verdictOf(one).toLowerCase()}${tokens === null ? "" : `, ${tokens} tokens`}›`;
}
