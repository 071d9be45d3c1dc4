import * as vscode from "vscode";
import type { ServiceClient } from "../service/process/client";
import type { Guard } from "./guard";
import type { Inspector } from "./inspector";
import { Page } from "./page";
import type { FromResults, ResultsView } from "./protocol";

/** Shows a run folder. Nothing here runs the model. */
export class ResultsPanel implements vscode.Disposable {
  private folder = "";
  private readonly page: Page<ResultsView, FromResults>;

  constructor(
    private readonly client: ServiceClient,
    private readonly inspector: Inspector,
    guard: Guard,
    extension: vscode.Uri,
  ) {
    const onMessage = (message: FromResults): void => void guard(() => this.handle(message));
    this.page = new Page({
      name: "results",
      title: "Culprit Results",
      column: vscode.ViewColumn.Active,
      extension,
      onMessage,
    });
  }

  async show(folder: string): Promise<void> {
    const overview = await this.client.call("overview", { folder });
    this.folder = folder;
    this.page.open();
    this.page.show(overview);
  }

  dispose(): void {
    this.page.dispose();
  }

  private async handle(message: FromResults): Promise<void> {
    const { folder } = this;
    if (message.type === "open") {
      const result = await this.client.call("result", { folder, place: message.place });
      const title = `Case ${result.id}`;
      this.inspector.showStored(
        "error" in result
          ? { title, state: "failed", message: result.error }
          : { title, state: "done", report: result.report, stale: false, expected: result.expected },
      );
    } else if (message.type === "export") {
      const { format } = message;
      const out = await vscode.window.showSaveDialog({
        defaultUri: vscode.Uri.joinPath(vscode.Uri.file(folder), `results.${format}`),
        filters: { [format.toUpperCase()]: [format] },
      });
      if (!out) return;
      await this.client.call("export", { folder, out: out.fsPath, format });
      vscode.window.setStatusBarMessage(`Culprit: ${format.toUpperCase()} exported`, 5000);
    } else {
      await vscode.commands.executeCommand("culprit.trainDetector", vscode.Uri.file(folder));
    }
  }
}
