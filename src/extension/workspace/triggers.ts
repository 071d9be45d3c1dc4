import * as vscode from "vscode";
import { isCancellation, messageOf } from "../../base/errors";
import { chosenModel, configuration } from "../settings";
import type { Store } from "../state/store";
import type { Background } from "./background";
import type { Library } from "./library";

const TYPING_PAUSE_MS = 1200;

/** Decides when documents are scored, by the setting `culprit.scoring`, and tells the store of another model. */
export function scoringTriggers(
  store: Store,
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
      const model = chosenModel();
      if (model.key !== store.model.key || when() === "never") background.stop();
      store.chooseModel(model);
      if (event.affectsConfiguration("culprit")) shown();
    }),
    { dispose: () => clearTimeout(typing) },
  );
}
