import { basename } from "node:path";
import * as vscode from "vscode";
import { percent } from "../base/figures";
import { hinge, outcomeLine, verdictLine } from "../report/explain";
import { plainLabel } from "./plain";
import type { InspectionView, WhyView } from "./protocol";
import { modelName } from "./settings";

/** One short item, whose click does the next sensible thing. */
export class StatusItem implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem("culprit.status", vscode.StatusBarAlignment.Right);

  private readonly subscriptions = [
    vscode.window.onDidChangeActiveTextEditor(() => {
      // With the keyboard in a panel, the file beside it is still the one in view.
      this.file = vscode.window.activeTextEditor?.document ?? this.file;
      this.draw();
    }),
    vscode.workspace.onDidChangeConfiguration(() => this.draw()),
  ];
  private file = vscode.window.activeTextEditor?.document;
  private shown: { view?: InspectionView | WhyView; document?: vscode.TextDocument } = {};

  constructor() {
    this.item.name = "Culprit";
    this.draw();
    this.item.show();
  }

  /** A result shows only while its `document` is in view. A stored one has none, and stays in its panel. */
  show(view: InspectionView | WhyView | undefined, document?: vscode.TextDocument): void {
    this.shown = { view, document };
    this.draw();
  }

  dispose(): void {
    for (const owned of [this.item, ...this.subscriptions]) owned.dispose();
  }

  private draw(): void {
    const { view, document } = this.shown;
    const applies = view?.state === "running" || (document !== undefined && document === this.file);
    const [icon, label, tooltip, command] =
      view?.state === "why" ? describeSearch(view) : describe(applies ? view : undefined);
    this.item.text = `$(${icon}) ${plainLabel(label)}`;
    this.item.tooltip = plainLabel(tooltip);
    this.item.command = `culprit.${command}`;
  }
}

function describeSearch({ status, message, result, stale, applied }: WhyView): ReturnType<typeof describe> {
  if (status === "running") return ["sync~spin", "Culprit", `${message}. Click to stop.`, "cancel"];
  if (stale) return ["history", "Culprit: stale", "The source or the model has changed since the search.", "showPanel"];
  if (result?.outcome !== "cause") return describe(undefined);
  return applied === undefined
    ? ["search-fuzzy", "Cause found", result.headline, "showPanel"]
    : ["check", "Fix applied", result.headline, "showPanel"];
}

function describe(view: InspectionView | undefined): [icon: string, label: string, tooltip: string, command: string] {
  if (view?.state === "running") {
    const share = view.share === undefined ? "" : ` ${Math.round(100 * view.share)}%`;
    return ["sync~spin", `Culprit${share}`, `${view.progress}. Click to cancel.`, "cancel"];
  }
  if (view?.state === "failed") return ["error", "Culprit", view.message, "showPanel"];
  if (view?.state !== "done") {
    const model = modelName();
    return ["search-fuzzy", basename(model), `Culprit uses ${model}. Click to choose another model.`, "chooseModel"];
  }
  if (view.stale)
    return ["history", "Culprit: stale", "The prompt has changed. Click to inspect it again.", "inspectAgain"];
  if (view.isOfOtherModel)
    return ["history", "Culprit: stale", "Another model is chosen now. Click to inspect again.", "inspectAgain"];
  const { detector, model } = view.report;
  const tooltip = `${verdictLine(view.report)}; ${hinge(view.report)}. ${model.id} on ${model.device}.`;
  const estimate = detector && `${detector.kind === "generic" ? "≈" : ""}${percent(detector.probability)} likely right`;
  return ["search-fuzzy", outcomeLine(view.report) ?? estimate ?? "Culprit", tooltip, "showPanel"];
}
