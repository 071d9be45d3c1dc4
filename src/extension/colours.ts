import * as vscode from "vscode";
import { LEVELS, SIDES, type Shade } from "../report/shades";
import { plainLabel, plainMarkdown } from "./plain";
import { rangeOf } from "./selection";
import type { Mark } from "./state/panel";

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
  private readonly remarksChanged = new vscode.EventEmitter<void>();
  private readonly subscriptions = [
    vscode.window.onDidChangeVisibleTextEditors(() => this.repaint()),
    vscode.languages.registerHoverProvider("*", {
      provideHover: (document, position) => this.hover(document, position),
    }),
    vscode.languages.registerCodeLensProvider("*", {
      onDidChangeCodeLenses: this.remarksChanged.event,
      provideCodeLenses: (document) => this.remarksIn(document),
    }),
  ];

  paint(marks: readonly Mark[]): void {
    if ([...this.marks, ...marks].some(({ remark }) => remark)) this.remarksChanged.fire();
    this.marks = marks;
    void vscode.commands.executeCommand("setContext", "culprit.hasColours", marks.length > 0);
    this.repaint();
  }

  /** Selects the next coloured span of the editor, or the one before, and shows its hover. */
  async step(direction: 1 | -1): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    const coloured = editor ? this.marksIn(editor.document).filter(({ shade }) => shade) : [];
    if (!editor || coloured.length === 0) return;
    const ranges = coloured
      .map(({ spot }) => rangeOf(editor.document, spot))
      .sort((a, b) => direction * a.start.compareTo(b.start));
    const next = ranges.find(({ start }) => direction * start.compareTo(editor.selection.start) > 0) ?? ranges[0];
    editor.selection = new vscode.Selection(next.end, next.start);
    editor.revealRange(next, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
    await vscode.commands.executeCommand("editor.action.showHover", { focus: "noAutoFocus" });
  }

  dispose(): void {
    for (const disposable of [...this.subscriptions, this.remarksChanged, ...this.layers.map(({ type }) => type)])
      disposable.dispose();
  }

  private marksIn(document: vscode.TextDocument): readonly Mark[] {
    const uri = document.uri.toString();
    return this.marks.filter(({ spot }) => spot.uri === uri);
  }

  private remarksIn(document: vscode.TextDocument): vscode.CodeLens[] {
    return this.marksIn(document).flatMap(({ spot, remark }) =>
      remark
        ? new vscode.CodeLens(rangeOf(document, spot), { title: plainLabel(remark), command: "culprit.showPanel" })
        : [],
    );
  }

  private repaint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const marks = this.marksIn(editor.document);
      for (const { shade, type } of this.layers) {
        const covered = marks.filter((mark) => mark.shade && looksLike(mark.shade, shade));
        editor.setDecorations(
          type,
          covered.map(({ spot }) => rangeOf(editor.document, spot)),
        );
      }
    }
  }

  private hover(document: vscode.TextDocument, position: vscode.Position): vscode.Hover | undefined {
    const at = document.offsetAt(position);
    const mark = this.marksIn(document).find(({ spot }) => spot.start <= at && at <= spot.end);
    if (!mark) return undefined;
    return new vscode.Hover(
      new vscode.MarkdownString(`**Culprit**\n\n${plainMarkdown(mark.explain())}`),
      rangeOf(document, mark.spot),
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
    // The colour of a string is too faint on the deeper shades.
    color: level > 1 ? new vscode.ThemeColor("editor.foreground") : undefined,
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
