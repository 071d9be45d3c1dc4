import * as vscode from "vscode";
import { isCancellation, messageOf } from "../../base/errors";
import { decisiveSettings } from "../../service/api";
import { configuration, isOpenMode, modelSettings } from "../settings";
import type { Background } from "./background";
import type { Library } from "./library";

const TYPING_PAUSE_MS = 1200;

/** What a score depends on. A path that may not be read counts as a setting too. */
function scoringKey(): string {
  try {
    return JSON.stringify([decisiveSettings(modelSettings()), isOpenMode()]);
  } catch (error) {
    return messageOf(error);
  }
}

/** Decides when documents are scored, by the setting `culprit.scoring`. */
export function scoringTriggers(
  background: Background,
  library: Library,
  log: vscode.LogOutputChannel,
): vscode.Disposable {
  const when = (): string => configuration().get("scoring", "onOpenAndSave");
  let key = scoringKey();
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
      const before = key;
      key = scoringKey();
      if (key !== before) background.forget();
      if (when() === "never") background.stop();
      if (event.affectsConfiguration("culprit")) shown();
    }),
    { dispose: () => clearTimeout(typing) },
  );
}
