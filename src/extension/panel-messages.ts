import * as vscode from "vscode";
import type { Inspector } from "./inspector";
import type { FromInspection, FromWhy } from "./protocol";
import type { Store } from "./state/store";
import type { Investigator } from "./why/investigator";

/** Does what was clicked or typed in the panel. */
export function answerPanel(
  { store, inspector, investigator }: { store: Store; inspector: Inspector; investigator: Investigator },
  message: FromInspection | FromWhy,
): unknown {
  const { shown, cancelled } = store;
  switch (message.type) {
    case "reveal":
      return inspector.reveal(message.stage, message.span);
    case "run":
      return inspector.again(message.overrides);
    case "retry":
      return cancelled && inspector.inspect(cancelled);
    case "inspectWhole": {
      const origin = shown?.origin && { ...shown.origin, focus: undefined };
      return shown && inspector.inspect({ ...shown, origin });
    }
    case "choosePart":
      return shown?.why ? investigator.choosePart(message.part) : inspector.choosePart(message.part, message.index);
    case "findCause":
      return investigator.start(message.right);
    case "apply":
      return vscode.commands.executeCommand("culprit.applyEdit", message.edit);
    case "train":
      return vscode.commands.executeCommand("culprit.trainDetector");
    case "cancel":
    case "saveCase":
    case "chooseModel":
    case "checkEvidence":
      return vscode.commands.executeCommand(`culprit.${message.type}`);
    case "revealCause":
    case "previewFix":
    case "applyFix":
    case "undoFix":
    case "keep":
    case "inspect":
      return investigator.handle(message);
  }
}
