import * as vscode from "vscode";
import { LEVELS, SIDES, type Shade } from "../report/shades";
import { plainMarkdown } from "./plain";
import { isIn } from "./selection";

export interface Mark {
  readonly location: vscode.Location;
  readonly shade?: Shade;
  /** Plain text. */
  readonly explanation: string;
}

const SHADES: readonly Shade[] = [
  ...[...SIDES, "estimate" as const].flatMap((side) => LEVELS.map((level) => ({ side, level, strongest: false }))),
  ...SIDES.map((side) => ({ side, level: 4 as const, strongest: true })),
];

/** Paints one inspection into the documents that hold its text, and explains each span on hover. */
export class Colours implements vscode.Disposable {
  private marks: readonly Mark[] = [];
  private readonly layers = SHADES.map((shade) => ({
    shade,
    type: vscode.window.createTextEditorDecorationType(styleOf(shade)),
  }));
  private readonly subscriptions = [
    vscode.window.onDidChangeVisibleTextEditors(() => this.repaint()),
    vscode.languages.registerHoverProvider("*", {
      provideHover: (document, position) => this.hover(document, position),
    }),
  ];

  paint(marks: readonly Mark[]): void {
    this.marks = marks;
    this.repaint();
  }

  clear(): void {
    this.paint([]);
  }

  dispose(): void {
    for (const disposable of [...this.subscriptions, ...this.layers.map(({ type }) => type)]) disposable.dispose();
  }

  private marksIn(document: vscode.TextDocument): readonly Mark[] {
    return this.marks.filter(({ location }) => isIn(document, location));
  }

  private repaint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const marks = this.marksIn(editor.document);
      for (const { shade, type } of this.layers) {
        const covered = marks.filter((mark) => mark.shade && looksLike(mark.shade, shade));
        editor.setDecorations(
          type,
          covered.map(({ location }) => location.range),
        );
      }
    }
  }

  private hover(document: vscode.TextDocument, position: vscode.Position): vscode.Hover | undefined {
    const mark = this.marksIn(document).find(({ location }) => location.range.contains(position));
    if (!mark) return undefined;
    const heading = mark.shade?.strongest ? "**The culprit**" : "**Culprit**";
    return new vscode.Hover(
      new vscode.MarkdownString(`${heading}\n\n${plainMarkdown(mark.explanation)}`),
      mark.location.range,
    );
  }
}

function looksLike(a: Shade, b: Shade): boolean {
  return a.side === b.side && a.strongest === b.strongest && (a.strongest || a.level === b.level);
}

/** The side shows in the line's style too, and an estimate in italics, so that nothing rests on colour alone. */
function styleOf({ side, level, strongest }: Shade): vscode.DecorationRenderOptions {
  const common = {
    backgroundColor: new vscode.ThemeColor(`culprit.${side}Background${level}`),
    borderRadius: "2px",
    rangeBehavior: vscode.DecorationRangeBehavior.ClosedClosed,
  };
  if (side === "estimate") return { ...common, fontStyle: "italic" };
  const borderColor = new vscode.ThemeColor(`culprit.${side}Border`);
  const line = { ...common, borderColor, borderStyle: side === "answer" ? "solid" : "dotted" };
  return strongest
    ? { ...line, borderWidth: "2px", fontWeight: "bold", overviewRulerColor: borderColor }
    : { ...line, borderWidth: "0 0 2px 0" };
}
