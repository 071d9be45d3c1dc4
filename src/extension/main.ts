import * as vscode from "vscode";
import type { Overrides } from "../protocol";
import { chooseModel } from "./commands/choose-model";
import { evaluateBatch } from "./commands/evaluate-batch";
import { inspectFocus, inspectPrompt } from "./commands/inspect";
import { pickRuns } from "./commands/pick-runs";
import { trainDetector } from "./commands/train-detector";
import { startClient } from "./engine";
import { guardWith } from "./guard";
import { Inspector } from "./inspector";
import { ResultsPanel } from "./results-panel";

export function activate({ extensionUri, subscriptions }: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("Culprit", { log: true });
  const guard = guardWith(log);
  const client = startClient(extensionUri, log);
  const inspector = new Inspector(client, log, extensionUri);
  const results = new ResultsPanel(client, inspector, guard, extensionUri);

  const commands: Record<string, (argument: never) => unknown> = {
    inspectPrompt: () => inspectPrompt(inspector),
    inspectFocus: () => inspectFocus(inspector),
    inspectAgain: (overrides?: Overrides) => inspector.again(overrides),
    cancel: () => inspector.cancel(),
    clear: () => inspector.clear(),
    showPanel: () => inspector.showPanel(),
    chooseModel: () => chooseModel(client),
    evaluateBatch: (file?: vscode.Uri) => evaluateBatch({ client, results, log }, file),
    openResults: async () =>
      Promise.all((await pickRuns("Culprit: Open Results", false)).map((run) => results.show(run))),
    trainDetector: (folder?: vscode.Uri) => trainDetector(extensionUri, log, folder),
    showLog: () => log.show(),
  };
  for (const [name, run] of Object.entries(commands)) {
    subscriptions.push(
      vscode.commands.registerCommand(`culprit.${name}`, (argument: never) => guard(() => run(argument))),
    );
  }
  subscriptions.push(inspector, results, { dispose: () => client.stop() }, log);
}
