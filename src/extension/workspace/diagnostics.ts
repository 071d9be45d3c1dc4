import * as vscode from "vscode";
import { culpritOf } from "../../prompts/found";
import { isRisky, riskMessage } from "../../report/risk";
import { rangeOf } from "../selection";
import { threshold } from "../settings";
import type { Background } from "./background";
import type { Library } from "./library";

const TYPING_PAUSE_MS = 300;

/** Puts a warning on the strongest span of each risky prompt. An edited prompt has no score, and so loses its warning. */
export function diagnostics(library: Library, background: Background): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection("culprit");
  let typing: NodeJS.Timeout | undefined;

  async function update(document: vscode.TextDocument): Promise<void> {
    const { version } = document;
    const warnings = (await library.promptsIn(document)).flatMap((prompt) => {
      const score = background.scoreOf(prompt);
      if (!score || !("report" in score) || !isRisky(score.report, threshold())) return [];
      const message = riskMessage(score.report, prompt.variant);
      const range = rangeOf(document, culpritOf(prompt, score.report));
      return Object.assign(new vscode.Diagnostic(range, message, vscode.DiagnosticSeverity.Warning), {
        source: "Culprit",
      });
    });
    if (document.version === version && !document.isClosed) collection.set(document.uri, warnings);
  }

  function updateAll(): void {
    const shown = vscode.window.visibleTextEditors.map(({ document }) => document);
    for (const document of vscode.workspace.textDocuments)
      if (shown.includes(document) || seen.has(document)) void update(document);
    for (const document of shown) seen.add(document);
  }

  const seen = new WeakSet<vscode.TextDocument>();
  return vscode.Disposable.from(
    collection,
    background.onDidChange(updateAll),
    library.onDidChangeValues(updateAll),
    vscode.window.onDidChangeVisibleTextEditors(updateAll),
    vscode.workspace.onDidChangeConfiguration(updateAll),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => collection.delete(uri)),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (!seen.has(document)) return;
      clearTimeout(typing);
      typing = setTimeout(updateAll, TYPING_PAUSE_MS);
    }),
    { dispose: () => clearTimeout(typing) },
  );
}
