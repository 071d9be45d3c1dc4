import * as vscode from "vscode";
import { ServiceClient } from "../service/process/client";
import { agentServer } from "./agent-server";
import { CallsView, type CallNode } from "./calls/calls-view";
import { recordRun } from "./calls/record-run";
import { clientOptions } from "./client";
import { checkEvidence, fetchCheckers } from "./commands/check-evidence";
import { compareRuns } from "./commands/compare-runs";
import { clearConverted, showEnvironment } from "./commands/environment";
import { blameEdits, evaluateBatch, evaluateTemplate } from "./commands/evaluate-batch";
import * as inspect from "./commands/inspect";
import { openExample } from "./commands/open-example";
import { openReport } from "./commands/open-report";
import { pickRuns } from "./commands/pick-runs";
import { saveCase } from "./commands/save-case";
import { takeFromCall } from "./commands/take-from-call";
import { trainDetector } from "./commands/train-detector";
import { exampleForm } from "./examples/form";
import { Keeper, type Lost } from "./examples/keeper";
import { guardWith } from "./guard";
import { Inspector } from "./inspector";
import { chooseModel } from "./models/choose-model";
import { answerPanel } from "./panel-messages";
import { applyEdit, quickFixes } from "./repairs";
import { ResultsPanel } from "./results-panel";
import { Screen } from "./screen";
import { openDocument } from "./selection";
import { ConsentingClient } from "./servers";
import { cacheSettings, chosenModel } from "./settings";
import { Store } from "./state/store";
import { PromptTests } from "./tests";
import { diagnostics } from "./views/diagnostics";
import { lenses, type LensTarget } from "./views/lenses";
import { promptsView } from "./views/prompts-view";
import { Investigator } from "./why/investigator";
import { Background } from "./workspace/background";
import { Library } from "./workspace/library";
import { Listing, type PromptNode } from "./workspace/listing";
import { scoringTriggers } from "./workspace/triggers";

/** Only wires things together. The service starts, and a parser loads, when one is first needed. */
export function activate(context: vscode.ExtensionContext): void {
  const { extensionUri, globalStorageUri, workspaceState } = context;
  const log = vscode.window.createOutputChannel("Culprit", { log: true });
  const guard = guardWith(log);
  const client = new ConsentingClient(clientOptions(extensionUri, log), context);
  // In a process of its own, so that a listing never waits for a model.
  const listing = new Listing(new ServiceClient(clientOptions(extensionUri, log)), log);
  const library = new Library(workspaceState, listing, log);
  const keeper = new Keeper(listing, log);

  const store = new Store(chosenModel(), (uri) => openDocument(uri)?.getText());
  const screen: Screen = new Screen(store, context, log, (message) => {
    void guard(() => answerPanel({ store, inspector, investigator }, message));
  });
  const background = new Background(store, client, library, () => cacheSettings(globalStorageUri), log);
  const shared = { store, client, listing, library, background, context, log, guard, openPanel: () => screen.open() };
  const inspector = new Inspector(shared);
  const investigator = new Investigator({ ...shared, inspector });
  const results = new ResultsPanel({ ...shared, inspector });
  const tests = new PromptTests({ ...shared, results });
  const calls = new CallsView(client, workspaceState);
  const services = { ...shared, inspector, results, askExample: exampleForm(library, extensionUri) };
  void screen.restored.then(() => inspector.reread({ opens: true }));

  const commands: Record<string, (argument: never) => unknown> = {
    inspectPrompt: () => inspect.inspectAtCursor(services, { asFocus: false }),
    inspectFocus: () => inspect.inspectAtCursor(services, { asFocus: true }),
    inspectFound: (target: LensTarget) => inspect.inspectFound(services, target),
    inspectListed: async (node: PromptNode) => inspect.inspectFound(services, await inspect.targetOf(library, node)),
    inspectAgain: () => inspector.again(),
    inspectTest: (target: vscode.TestItem) => tests.inspect(target),
    explainReply: () => inspect.explainCopiedReply(services),
    diagnosePrompt: (call?: unknown) => inspect.diagnoseAtCursor(services, call),
    findCause: (call?: unknown) => inspect.findCause(services, investigator, call),
    openLog: (file?: vscode.Uri) => calls.open(file instanceof vscode.Uri ? file : undefined),
    openCall: ({ file, number }: CallNode) => investigator.showCall(file, number),
    recordRun: () =>
      recordRun(new ServiceClient({ ...clientOptions(extensionUri, log), idleMs: undefined }), calls, context),
    nextEffect: () => screen.colours.step(1),
    previousEffect: () => screen.colours.step(-1),
    applyEdit: (index: number) => applyEdit(inspector, index),
    saveCase: () => saveCase(inspector),
    addExample: (target: LensTarget) => inspect.editExample(services, target, { isNew: true }),
    editValues: (target: LensTarget) => inspect.editExample(services, target, { isNew: false }),
    takeFromCall: (target: LensTarget) => takeFromCall({ ...services, calls, investigator }, target),
    editListed: async (node: PromptNode) =>
      inspect.editExample(services, await inspect.targetOf(library, node), { isNew: false }),
    attachExample: (lost: Lost) => keeper.attach(lost),
    discardExample: (lost: Lost) => keeper.discard(lost),
    cancel: () => inspector.cancel(),
    clear: () => (inspector.show(undefined), screen.close(), results.clearColours()),
    showPanel: () => screen.open(),
    chooseModel: () => chooseModel(client),
    checkEvidence: () => checkEvidence(client, inspector),
    fetchCheckers: () => fetchCheckers(services),
    evaluateBatch: (file?: vscode.Uri) => evaluateBatch(services, file),
    measureInstructions: () => evaluateTemplate(services, { improve: false }),
    improveTemplate: () => evaluateTemplate(services, { improve: true }),
    blameEdits: () => blameEdits(services),
    compareRuns: () => compareRuns(client, results),
    openResults: async () =>
      Promise.all((await pickRuns("Culprit: Open Results", false)).map((run) => results.show(run))),
    openReport: () => openReport(client, inspector),
    openWalkthrough: () =>
      vscode.commands.executeCommand("workbench.action.openWalkthrough", `${context.extension.id}#start`),
    openManual: () =>
      vscode.commands.executeCommand("markdown.showPreview", vscode.Uri.joinPath(extensionUri, "manual", "README.md")),
    openExample: (name?: string) => openExample(context, name),
    tryExample: async (step: string) => {
      const file = await openExample(context, "orders.py");
      const given = file && vscode.Uri.joinPath(file, "..", "orders.jsonl");
      if (step === "batch") await evaluateTemplate(services, { improve: true, given });
      else await (step === "fix" ? commands.findCause : commands.inspectPrompt)(undefined as never);
    },
    trainDetector: (folder?: vscode.Uri) => trainDetector(extensionUri, log, folder),
    showEnvironment: () => showEnvironment(client, log),
    clearConverted: () => clearConverted(client),
    showLog: () => log.show(),
  };
  context.subscriptions.push(
    ...Object.entries(commands).map(([name, run]) =>
      vscode.commands.registerCommand(`culprit.${name}`, (argument: never) => guard(() => run(argument))),
    ),
    quickFixes(inspector),
    ...agentServer(client, extensionUri),
    promptsView(store, listing, background, keeper),
    lenses(library, listing, store),
    diagnostics(library, store),
    scoringTriggers(store, background, library, log),
    ...[screen, inspector, investigator, calls, tests, results, background, keeper, library, listing],
    { dispose: () => client.stop() },
    log,
  );
}
