import * as vscode from "vscode";
import { isCancellation, messageOf } from "../base/errors";
import { plainLabel } from "./plain";

/** The one catch of a command. */
export type Guard = (work: () => unknown) => Promise<void>;

export function guardWith(log: vscode.LogOutputChannel): Guard {
  return async (work) => {
    try {
      await work();
    } catch (error) {
      if (isCancellation(error)) return;
      log.error(messageOf(error));
      void vscode.window.showErrorMessage(plainLabel(messageOf(error)));
    }
  };
}
