import * as vscode from "vscode";
import { LEVELS, SIDES, type Shade } from "../present/shades";
import { plainMarkdown } from "./plain";

export interface Mark {
  readonly range: vscode.Range;
  readonly shade?: Shade;
  /** Plain text. */
  readonly explanation: string;
}

/** Paints one inspection into its document, and explains each span on hover. */
export class Colours implements vscode.Disposable {
  private painted?: { document: vscode.TextDocument; marks: readonly Mark[] };
  private readonly layers = SIDES.flatMap((side) => [
    ...LEVELS.map((level) => ({
      covers: (shade: Shade): boolean => shade.side === side && shade.level === level && !shade.strongest,
      type: decoration(side, level, { borderWidth: "0 0 2px 0" }),
    })),
    {
      covers: (shade: Shade): boolean => shade.side === side && shade.strongest,
      type: decoration(side, 4, {
        borderWidth: "2px",
        fontWeight: "bold",
        overviewRulerColor: new vscode.ThemeColor(`culprit.${side}Border`),
      }),
    },
  ]);
  private readonly subscriptions = [
    vscode.window.onDidChangeVisibleTextEditors(() => this.repaint()),
    vscode.languages.registerHoverProvider("*", {
      provideHover: (document, position) => this.hover(document, position),
    }),
  ];

  paint(document: vscode.TextDocument, marks: readonly Mark[]): void {
    this.painted = { document, marks };
    this.repaint();
  }

  clear(): void {
    this.painted = undefined;
    this.repaint();
  }

  dispose(): void {
    for (const disposable of [...this.subscriptions, ...this.layers.map(({ type }) => type)]) disposable.dispose();
  }

  private marksIn(document: vscode.TextDocument): readonly Mark[] {
    return this.painted?.document === document ? this.painted.marks : [];
  }

  private repaint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const marks = this.marksIn(editor.document);
      for (const { covers, type } of this.layers) {
        editor.setDecorations(
          type,
          marks.filter(({ shade }) => shade && covers(shade)).map(({ range }) => range),
        );
      }
    }
  }

  private hover(document: vscode.TextDocument, position: vscode.Position): vscode.Hover | undefined {
    const mark = this.marksIn(document).find(({ range }) => range.contains(position));
    if (!mark) return undefined;
    const heading = mark.shade?.strongest ? "**Culprit: the strongest span**" : "**Culprit**";
    return new vscode.Hover(new vscode.MarkdownString(`${heading}\n\n${plainMarkdown(mark.explanation)}`), mark.range);
  }
}

/** The sign shows in the line's style too, so that it never rests on colour alone. */
function decoration(
  side: Shade["side"],
  level: Shade["level"],
  options: vscode.DecorationRenderOptions,
): vscode.TextEditorDecorationType {
  return vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor(`culprit.${side}Background${level}`),
    borderColor: new vscode.ThemeColor(`culprit.${side}Border`),
    borderStyle: side === "answer" ? "solid" : "dotted",
    borderRadius: "2px",
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
    ...options,
  });
}
