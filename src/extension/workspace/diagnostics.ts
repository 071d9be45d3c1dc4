import * as vscode from "vscode";
import { culpritOf } from "../../prompts/found";
import { isRisky, riskMessage } from "../../report/risk";
import { locationOf, rangeOf } from "../selection";
import { threshold } from "../settings";
import type { Background } from "./background";
import { holderOf, type Library } from "./library";

const TYPING_PAUSE_MS = 300;

/** Puts a warning on the culprit of each risky prompt. An edited prompt has no score, and so loses its warning. */
export function diagnostics(library: Library, background: Background): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection("culprit");
  let typing: NodeJS.Timeout | undefined;

  /** By the document that sends the prompt. Its warning may stand in another, which holds the text. */
  const warnings = new Map<vscode.TextDocument, [vscode.Uri, vscode.Diagnostic[]][]>();

  async function update(document: vscode.TextDocument): Promise<void> {
    const { version } = document;
    const own: [vscode.Uri, vscode.Diagnostic[]][] = [];
    for (const prompt of await library.promptsIn(document)) {
      const score = background.scoreOf(prompt);
      if (!score || !("report" in score) || !isRisky(score.report, threshold())) continue;
      const culprit = culpritOf(prompt, score.report);
      const holder = await holderOf(document, culprit.file);
      const message = riskMessage(score.report, prompt.variant);
      const warning = new vscode.Diagnostic(rangeOf(holder, culprit), message, vscode.DiagnosticSeverity.Warning);
      const call = locationOf(document, prompt);
      const relatedInformation = culprit.file ? [{ location: call, message: "The prompt is sent here." }] : undefined;
      own.push([holder.uri, [Object.assign(warning, { source: "Culprit", relatedInformation })]]);
    }
    if (document.version === version && !document.isClosed) publish(document, own);
  }

  function publish(document: vscode.TextDocument, own: [vscode.Uri, vscode.Diagnostic[]][]): void {
    const dropped = (warnings.get(document) ?? []).map(([uri]): [vscode.Uri, undefined] => [uri, undefined]);
    if (own.length > 0) warnings.set(document, own);
    else warnings.delete(document);
    if (own.length + dropped.length > 0) collection.set([...dropped, ...[...warnings.values()].flat()]);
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
    library.onDidChange(updateAll),
    vscode.window.onDidChangeVisibleTextEditors(updateAll),
    vscode.workspace.onDidChangeConfiguration(updateAll),
    vscode.workspace.onDidCloseTextDocument((document) => publish(document, [])),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (!seen.has(document)) return;
      clearTimeout(typing);
      typing = setTimeout(updateAll, TYPING_PAUSE_MS);
    }),
    { dispose: () => clearTimeout(typing) },
  );
}
