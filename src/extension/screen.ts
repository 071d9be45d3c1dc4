import * as vscode from "vscode";
import { messageOf } from "../base/errors";
import { Colours } from "./colours";
import { Page } from "./page";
import { plainLabel } from "./plain";
import type { FromInspection, FromWhy, InspectionView, WhyView } from "./protocol";
import { cacheSettings, threshold } from "./settings";
import { marksOf, panelOf, statusOf } from "./state/panel";
import { loadShown, saveShown } from "./state/saved";
import type { Store } from "./state/store";

const SAVE_AFTER_MS = 300;

/** Draws what is on show into the panel, the source and the status bar, and keeps it through a reload. */
export class Screen implements vscode.Disposable {
  readonly colours = new Colours();
  private readonly status = vscode.window.createStatusBarItem("culprit.status", vscode.StatusBarAlignment.Right);
  private readonly page: Page<InspectionView | WhyView, FromInspection | FromWhy>;
  private readonly subscriptions: vscode.Disposable[];
  private inView = vscode.window.activeTextEditor?.document.uri.toString();
  /** What the panel and the colours were last drawn from. */
  private drawn: unknown[] = [];
  private saving?: NodeJS.Timeout;

  constructor(
    private readonly store: Store,
    private readonly context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
    onMessage: (message: FromInspection | FromWhy) => void,
  ) {
    const [column, extension] = [vscode.ViewColumn.Beside, context.extensionUri];
    this.page = new Page({ name: "inspection", title: "Culprit", column, extension, onMessage });
    this.subscriptions = [
      this.page.restoreWith(async () => (await this.restored, store.shown !== undefined)),
      store.onDidChange(() => this.draw()),
      vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("culprit") && this.draw()),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        // With the keyboard in a panel, the file beside it is still the one in view.
        this.inView = editor?.document.uri.toString() ?? this.inView;
        this.draw();
      }),
    ];
    this.status.name = "Culprit";
    this.draw();
    this.status.show();
    this.restored = this.restore();
  }

  /** Ends when what was on show before a reload is back. */
  readonly restored: Promise<void>;

  open(): void {
    this.page.open();
  }

  close(): void {
    this.page.dispose();
  }

  dispose(): void {
    clearTimeout(this.saving);
    for (const owned of [this.colours, this.status, ...this.subscriptions]) owned.dispose();
  }

  private get file(): string | undefined {
    const { storageUri } = this.context;
    return storageUri && vscode.Uri.joinPath(storageUri, "shown.json").fsPath;
  }

  private get release(): string {
    return (this.context.extension.packageJSON as { version: string }).version;
  }

  private async restore(): Promise<void> {
    const shown = this.file && (await loadShown(this.file, this.release));
    if (shown && !this.store.shown) this.store.show(shown);
  }

  private draw(): void {
    const { store } = this;
    const [icon, label, tooltip, command] = statusOf(store, this.inView);
    Object.assign(this.status, {
      text: `$(${icon}) ${plainLabel(label)}`,
      tooltip: plainLabel(tooltip),
      command: `culprit.${command}`,
    });
    void vscode.commands.executeCommand("setContext", "culprit.running", command === "cancel");

    const view = panelOf(store, threshold());
    // These tick the walkthrough's steps.
    if (view?.state === "done") void vscode.commands.executeCommand("setContext", "culprit.hasInspected", true);
    if (view?.state === "why" && view.result?.outcome === "cause")
      void vscode.commands.executeCommand("setContext", "culprit.hasFoundCause", true);
    const panelInputs = [store.shown?.run, store.shown?.measured, store.shown?.why, store.model, store.cancelled];
    const derived = view?.state === "why" ? [view.stale, view.applied] : [store.stale, threshold()];
    const inputs = [store.prompt, ...panelInputs, ...derived];
    const changed = inputs.map((input, i) => input !== this.drawn[i]);
    this.drawn = inputs;
    // A page that is drawn again loses its focus and its selection.
    if (view && changed.includes(true, 1)) this.page.show(view);
    if (!changed.includes(true)) return;
    this.colours.paint(marksOf(store));
    clearTimeout(this.saving);
    this.saving = setTimeout(() => void this.save(), SAVE_AFTER_MS);
  }

  /** It holds the prompt's text, so a cache of size 0 keeps none. */
  private async save(): Promise<void> {
    const keeps = cacheSettings(this.context.globalStorageUri).maxBytes > 0;
    await this.restored;
    if (!this.file) return;
    await saveShown(this.file, keeps ? this.store.shown : undefined, this.release).catch((error: unknown) =>
      this.log.warn(`What is on show will not outlast a reload: ${messageOf(error)}`),
    );
  }
}
