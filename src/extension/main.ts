import * as vscode from "vscode";
import { ServiceClient } from "../service/process/client";
import { CallsView, type CallNode } from "./calls/calls-view";
import { recordRun } from "./calls/record-run";
import { clientOptions } from "./client";
import { checkEvidence } from "./commands/check-evidence";
import { compareRuns } from "./commands/compare-runs";
import { clearConverted, showEnvironment } from "./commands/environment";
import { evaluateBatch } from "./commands/evaluate-batch";
import { evaluateTemplate } from "./commands/evaluate-template";
import {
  diagnoseAtCursor,
  editExample,
  findCause,
  inspectAtCursor,
  inspectFound,
  inspectListed,
} from "./commands/inspect";
import { openExample } from "./commands/open-example";
import { openReport } from "./commands/open-report";
import { pickRuns } from "./commands/pick-runs";
import { saveCase } from "./commands/save-case";
import { trainDetector } from "./commands/train-detector";
import { guardWith } from "./guard";
import { Inspector } from "./inspector";
import { chooseModel } from "./models/choose-model";
import type { Overrides } from "./protocol";
import { applyEdit, quickFixes } from "./repairs";
import { ResultsPanel } from "./results-panel";
import { ConsentingClient } from "./servers";
import { cacheSettings } from "./settings";
import { PromptTests } from "./tests";
import { Investigator } from "./why/investigator";
import { logged } from "./why/subjects";
import { Background } from "./workspace/background";
import { diagnostics } from "./workspace/diagnostics";
import { exampleForm } from "./workspace/example-form";
import { lenses, type LensTarget } from "./workspace/lenses";
import { Library } from "./workspace/library";
import { Listing } from "./workspace/listing";
import { promptsView, type PromptNode } from "./workspace/prompts-view";
import { scoringTriggers } from "./workspace/triggers";

/** Only wires things together. The service starts, and a parser loads, when one is first needed. */
export function activate({
  extensionUri,
  globalStorageUri,
  storageUri,
  globalState,
  workspaceState,
  secrets,
  subscriptions,
}: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("Culprit", { log: true });
  const guard = guardWith(log);
  const client = new ConsentingClient(clientOptions(extensionUri, log), { secrets, globalState });
  // In a process of its own, so that a listing never waits for a model.
  const listing = new Listing(new ServiceClient(clientOptions(extensionUri, log)), log);
  const library = new Library(workspaceState, listing, log);
  const background = new Background(client, library, () => cacheSettings(globalStorageUri), log);

  const inspector = new Inspector(
    { client, background, storage: globalStorageUri, memory: globalState, log },
    extensionUri,
  );
  const investigator = new Investigator({ client, inspector, background, guard });
  const calls = new CallsView(client, workspaceState);
  const results = new ResultsPanel(client, inspector, guard, extensionUri);
  const tests = new PromptTests({ client, listing, library, background, results, storage: globalStorageUri });
  const onTemplate = (improve: boolean, given?: vscode.Uri) => () =>
    background.yieldTo(() => evaluateTemplate({ client, results, log, library }, { improve, given }));
  const services = { inspector, library, askExample: exampleForm(library, extensionUri) };

  const commands: Record<string, (argument: never) => unknown> = {
    inspectPrompt: () => inspectAtCursor(services, { asFocus: false }),
    inspectFocus: () => inspectAtCursor(services, { asFocus: true }),
    inspectFound: (target: LensTarget) => inspectFound(services, target),
    inspectListed: (node: PromptNode) => inspectListed(services, node),
    diagnosePrompt: (call?: unknown) => diagnoseAtCursor(services, call),
    findCause: (claim?: { right?: string }) => findCause(services, investigator, claim?.right),
    openLog: (file?: vscode.Uri) => calls.open(file instanceof vscode.Uri ? file : undefined),
    openCall: async ({ file, number }: CallNode) =>
      investigator.show(logged(file, number, await client.call("call", { file, call: number }))),
    recordRun: () =>
      recordRun(new ServiceClient({ ...clientOptions(extensionUri, log), idleMs: undefined }), calls, {
        storageUri,
        workspaceState,
      }),
    nextEffect: () => inspector.colours.step(1),
    previousEffect: () => inspector.colours.step(-1),
    applyEdit: (index: number) => applyEdit(inspector, index),
    saveCase: () => saveCase(inspector),
    editValues: (target: LensTarget) => editExample(services, target, { isNew: false }),
    addExample: (target: LensTarget) => editExample(services, target, { isNew: true }),
    inspectAgain: (overrides?: Overrides) => inspector.again(overrides),
    cancel: () => inspector.cancel(),
    clear: () => (inspector.clear(), results.clearColours()),
    showPanel: () => inspector.showPanel(),
    chooseModel: () => chooseModel(client),
    checkEvidence: () => checkEvidence(client, inspector),
    evaluateBatch: (file?: vscode.Uri) => background.yieldTo(() => evaluateBatch({ client, results, log }, file)),
    measureInstructions: onTemplate(false),
    improveTemplate: onTemplate(true),
    compareRuns: () => compareRuns(client, results),
    inspectTest: (target: vscode.TestItem) => tests.inspect(target),
    openResults: async () =>
      Promise.all((await pickRuns("Culprit: Open Results", false)).map((run) => results.show(run))),
    openReport: () => openReport(client, inspector),
    openExample: (name?: string) => openExample({ extensionUri, globalStorageUri }, name),
    tryExample: async ([name, command]: string[]) => {
      const file = await openExample({ extensionUri, globalStorageUri }, name);
      if (!Object.hasOwn(commands, command)) return;
      // The walkthrough ticks its step by this, since it does not see a command that the extension runs itself.
      await vscode.commands.executeCommand("setContext", `culprit.tried.${command}`, true);
      const cases = file && vscode.Uri.joinPath(file, "..", "orders.jsonl");
      await (command === "improveTemplate" ? onTemplate(true, cases)() : commands[command](file as never));
    },
    trainDetector: (folder?: vscode.Uri) => trainDetector(extensionUri, log, folder),
    showEnvironment: () => showEnvironment(client, log),
    clearConverted: () => clearConverted(client),
    showLog: () => log.show(),
  };
  subscriptions.push(
    ...Object.entries(commands).map(([name, run]) =>
      vscode.commands.registerCommand(`culprit.${name}`, (argument: never) => guard(() => run(argument))),
    ),
    library.onDidChange(() => inspector.refresh()),
    quickFixes(inspector),
    promptsView(listing, background),
    lenses(library, background),
    diagnostics(library, background),
    scoringTriggers(background, library, log),
    ...[
      inspector,
      investigator,
      calls,
      tests,
      results,
      background,
      library,
      listing,
      { dispose: () => client.stop() },
      log,
    ],
  );
}
