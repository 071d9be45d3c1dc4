import * as vscode from "vscode";
import { culpritOf } from "../../prompts/found";
import type { Place } from "../../prompts/glyphs";
import { locationOf, openDocument, rangeOf } from "../selection";
import { threshold } from "../settings";
import { markOf } from "../state/search";
import type { Store } from "../state/store";
import { standingOf } from "../state/verdict";
import { holderOf, type Library } from "../workspace/library";

const TYPING_PAUSE_MS = 300;

/** Puts a warning on the culprit of each risky prompt, and on the cause that is on show. An edited prompt has no score, and so loses its warning. */
export function diagnostics(library: Library, store: Store): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection("culprit");
  const causes = vscode.languages.createDiagnosticCollection("culprit-cause");
  let typing: NodeJS.Timeout | undefined;

  /** By the document that sends the prompt. Its warning may stand in another, which holds the text. */
  const warnings = new Map<vscode.TextDocument, [vscode.Uri, vscode.Diagnostic[]][]>();

  async function update(document: vscode.TextDocument): Promise<void> {
    const { version } = document;
    const own: [vscode.Uri, vscode.Diagnostic[]][] = [];
    for (const prompt of await library.promptsIn(document)) {
      const verdict = standingOf(store, prompt, threshold());
      if (!("line" in verdict) || !verdict.isRisky || verdict.hasCause) continue;
      const culprit: Place = verdict.report
        ? culpritOf(prompt, verdict.report)
        : { start: prompt.start, end: prompt.end };
      const holder = await holderOf(document, culprit.file);
      const warning = warningAt(rangeOf(holder, culprit), verdict.message);
      const call = locationOf(document, prompt);
      const relatedInformation = culprit.file ? [{ location: call, message: "The prompt is sent here." }] : undefined;
      own.push([holder.uri, [Object.assign(warning, { relatedInformation })]]);
    }
    if (document.version === version && !document.isClosed) publish(document, own);
  }

  function publish(document: vscode.TextDocument, own: [vscode.Uri, vscode.Diagnostic[]][]): void {
    const dropped = (warnings.get(document) ?? []).map(([uri]): [vscode.Uri, undefined] => [uri, undefined]);
    if (own.length > 0) warnings.set(document, own);
    else warnings.delete(document);
    if (own.length + dropped.length > 0) collection.set([...dropped, ...[...warnings.values()].flat()]);
  }

  function updateCause(): void {
    const { why } = store.shown ?? {};
    const mark = why && markOf(why, store.world);
    const message = `${why?.search?.result?.headline} ${mark?.text}`;
    const marked = (mark?.isCause ? mark.spots : []).flatMap((spot): [vscode.Uri, vscode.Diagnostic[]][] => {
      const document = openDocument(spot.uri);
      return document ? [[document.uri, [warningAt(rangeOf(document, spot), message, "Culprit's cause")]]] : [];
    });
    causes.clear();
    causes.set(marked);
  }

  function updateAll(): void {
    updateCause();
    const shown = vscode.window.visibleTextEditors.map(({ document }) => document);
    for (const document of vscode.workspace.textDocuments)
      if (shown.includes(document) || seen.has(document)) void update(document);
    for (const document of shown) seen.add(document);
  }

  const seen = new WeakSet<vscode.TextDocument>();
  return vscode.Disposable.from(
    collection,
    causes,
    store.onDidChangeVerdicts(updateAll),
    store.onDidChange(updateCause),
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

function warningAt(range: vscode.Range, message: string, source = "Culprit"): vscode.Diagnostic {
  return Object.assign(new vscode.Diagnostic(range, message, vscode.DiagnosticSeverity.Warning), { source });
}
