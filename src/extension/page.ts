import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import type { Ready } from "./protocol";

export interface PageOptions<Message> {
  /** The name of its script in dist/. */
  readonly name: "inspection" | "results" | "example";
  readonly title: string;
  readonly column: vscode.ViewColumn;
  readonly extension: vscode.Uri;
  readonly onMessage: (message: Message) => void;
  /** Set for a form, which takes the keyboard and keeps what is typed while it is hidden. */
  readonly onClose?: () => void;
}

/** A webview panel that shows one value. It can be hidden, closed and opened again without losing that. */
export class Page<View, Message extends { type: string }> implements vscode.Disposable {
  private panel?: vscode.WebviewPanel;
  private view?: View;

  constructor(private readonly options: PageOptions<Message>) {}

  /** Brings the page to the front. Beside an editor, it leaves the keyboard there. */
  open(column = this.options.column): void {
    const preserveFocus = column === vscode.ViewColumn.Beside && !this.options.onClose;
    const hidesWork = preserveFocus && this.panel?.viewColumn === vscode.window.tabGroups.activeTabGroup.viewColumn;
    if (!this.panel) this.panel = this.create(column, preserveFocus);
    else if (!this.panel.visible) this.panel.reveal(hidesWork ? column : undefined, preserveFocus);
  }

  show(view: View): void {
    this.view = view;
    void this.panel?.webview.postMessage(view);
  }

  /** After a reload, the editor brings the panel back. `load` says whether there is anything to show in it. */
  restoreWith(load: () => Promise<boolean>): vscode.Disposable {
    return vscode.window.registerWebviewPanelSerializer(`culprit.${this.options.name}`, {
      deserializeWebviewPanel: async (panel) => {
        if ((await load()) && !this.panel) this.panel = this.fill(panel);
        else panel.dispose();
      },
    });
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private create(column: vscode.ViewColumn, preserveFocus: boolean): vscode.WebviewPanel {
    const { name, title, onClose } = this.options;
    const options = { retainContextWhenHidden: onClose !== undefined };
    return this.fill(
      vscode.window.createWebviewPanel(`culprit.${name}`, title, { viewColumn: column, preserveFocus }, options),
    );
  }

  private fill(panel: vscode.WebviewPanel): vscode.WebviewPanel {
    const { name, title, extension, onMessage, onClose } = this.options;
    const file = (...path: string[]): vscode.Uri => vscode.Uri.joinPath(extension, ...path);
    const { webview } = panel;
    webview.options = { enableScripts: true, localResourceRoots: [file("dist"), file("media")] };
    const nonce = randomUUID();
    const address = (...path: string[]): string => webview.asWebviewUri(file(...path)).toString();
    panel.iconPath = file("media", "icon.svg");
    webview.html = `<!doctype html>
      <html lang="en">
        <head>
          <meta charset="utf-8">
          <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
          <title>${title}</title>
          <link rel="stylesheet" href="${address("media", "page.css")}">
          <link rel="stylesheet" href="${address("media", `${name}.css`)}">
        </head>
        <body><main></main><script nonce="${nonce}" src="${address("dist", `${name}.js`)}"></script></body>
      </html>`;
    webview.onDidReceiveMessage((message: Message | Ready) => {
      if (message.type !== "ready") onMessage(message as Message);
      else if (this.view) this.show(this.view);
    });
    panel.onDidDispose(() => {
      this.panel = undefined;
      onClose?.();
    });
    return panel;
  }
}
