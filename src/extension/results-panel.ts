import * as vscode from "vscode";
import { goalOf } from "../answers/goals/goal";
import type { Range } from "../base/range";
import type { ServiceClient } from "../service/process/client";
import { withProgress } from "./client";
import type { Guard } from "./guard";
import type { Inspector } from "./inspector";
import { InstructionColours } from "./instruction-colours";
import { Page } from "./page";
import type { FromResults, ResultsView } from "./protocol";
import { applyImprovement } from "./repairs";
import { rangeOf } from "./selection";
import { modelSettings } from "./settings";

/** Shows a run folder. Nothing here runs the model. */
export class ResultsPanel implements vscode.Disposable {
  private view?: ResultsView;
  private readonly colours = new InstructionColours();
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

  async show(folder: string, more: Pick<ResultsView, "comparison" | "earlier"> = {}): Promise<void> {
    const view = (this.view = { ...(await this.client.call("overview", { folder })), ...more });
    this.colours.paint(view);
    // A template's colours are half of the result, so its source stays in sight.
    this.page.open(view.instructions ? vscode.ViewColumn.Beside : undefined);
    this.page.show(view);
  }

  async openCase(folder: string, place: Range): Promise<void> {
    const result = await this.client.call("result", { folder, place });
    const title = `Case ${result.id}`;
    if ("error" in result) return this.inspector.showStored({ title, state: "failed", message: result.error });
    const { request: prompt = "", expected } = result;
    // A case that was only answered is inspected now.
    const question = { prompt, ...goalOf(result) };
    const report =
      result.report ??
      (await withProgress(title, (job) => this.client.call("inspect", { settings: modelSettings(), question }, job)));
    this.inspector.showStored({ title, state: "done", report, stale: false, expected });
  }

  clearColours(): void {
    this.colours.paint(undefined);
  }

  dispose(): void {
    this.page.dispose();
    this.colours.dispose();
  }

  private async handle(message: FromResults): Promise<unknown> {
    const { folder = "", instructions = [], improvements } = this.view ?? {};
    switch (message.type) {
      case "open":
        return this.openCase(folder, message.place);
      case "export":
        return this.export(folder, message.format);
      case "reveal": {
        const instruction = instructions[message.instruction];
        const document = await vscode.workspace.openTextDocument(instruction.file);
        return vscode.window.showTextDocument(document, {
          selection: rangeOf(document, instruction),
          viewColumn: vscode.ViewColumn.One,
        });
      }
      case "apply":
        return improvements && applyImprovement(improvements.edits[message.edit]);
      case "train":
        return vscode.commands.executeCommand("culprit.trainDetector", vscode.Uri.file(folder));
    }
  }

  private async export(folder: string, format: "csv" | "html"): Promise<void> {
    const out = await vscode.window.showSaveDialog({
      defaultUri: vscode.Uri.joinPath(vscode.Uri.file(folder), `results.${format}`),
      filters: { [format.toUpperCase()]: [format] },
    });
    if (!out) return;
    await this.client.call("export", { folder, out: out.fsPath, format });
    vscode.window.setStatusBarMessage(`Culprit: ${format.toUpperCase()} exported`, 5000);
  }
}
