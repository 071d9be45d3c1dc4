import * as vscode from "vscode";
import { isCancellation, messageOf } from "../../base/errors";
import { configuration } from "../settings";
import type { Background } from "./background";
import type { Library } from "./library";

const TYPING_PAUSE_MS = 1200;
/** The settings that a score depends on. */
const DECISIVE = ["model", "detector", "mode", "maxTokens"];

/** Decides when documents are scored, by the setting `culprit.scoring`. */
export function scoringTriggers(
  background: Background,
  library: Library,
  log: vscode.LogOutputChannel,
): vscode.Disposable {
  const when = (): string => configuration().get("scoring", "onOpenAndSave");
  let typing: NodeJS.Timeout | undefined;

  function due(document: vscode.TextDocument): void {
    if (when() === "never") return;
    background.schedule(document).catch((error: unknown) => isCancellation(error) || log.warn(messageOf(error)));
  }

  /** Other extensions open documents that nobody sees, so it is being shown that counts as opening. */
  function shown(): void {
    for (const { document } of vscode.window.visibleTextEditors)
      if (!document.isDirty || when() === "whileTyping") due(document);
  }

  shown();
  return vscode.Disposable.from(
    vscode.window.onDidChangeVisibleTextEditors(shown),
    vscode.workspace.onDidSaveTextDocument(due),
    library.onDidChangeValues(due),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (when() !== "whileTyping" || document !== vscode.window.activeTextEditor?.document) return;
      clearTimeout(typing);
      typing = setTimeout(() => due(document), TYPING_PAUSE_MS);
    }),
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (DECISIVE.some((name) => event.affectsConfiguration(`culprit.${name}`))) background.forget();
      if (when() === "never") background.stop();
      if (event.affectsConfiguration("culprit")) shown();
    }),
    { dispose: () => clearTimeout(typing) },
  );
}
