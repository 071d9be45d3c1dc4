import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError, messageOf } from "../../base/errors";
import type { CallList } from "../../service/api";
import type { ServiceClient } from "../../service/process/client";
import { plainLabel } from "../plain";

export type CallNode = CallList["calls"][number] & { readonly file: string };

const LAST_LOG = "culprit.log";
const MAY_BE_LOG = /\.(?:jsonl?|ndjson|log|ya?ml)$/i;

/** The side bar's list of the calls in one log. While it is in view, it follows a log that is opened in the editor. */
export class CallsView implements vscode.Disposable {
  private shown?: { readonly file: string } & CallList;
  private readonly changed = new vscode.EventEmitter<undefined>();
  private readonly view = vscode.window.createTreeView<CallNode>("culprit.calls", {
    treeDataProvider: {
      onDidChangeTreeData: this.changed.event,
      getChildren: (node) =>
        node || !this.shown ? [] : this.shown.calls.map((call) => ({ ...call, file: this.shown?.file ?? "" })),
      getTreeItem: itemOf,
    },
  });
  private readonly subscriptions = [
    this.view.onDidChangeVisibility(() => void this.follow()),
    vscode.window.onDidChangeActiveTextEditor(() => void this.follow()),
  ];

  constructor(
    private readonly client: ServiceClient,
    private readonly memory: vscode.Memento,
  ) {
    void this.follow();
  }

  get lastLog(): string | undefined {
    return this.memory.get<string>(LAST_LOG);
  }

  /** Asks for the file, where none is given. */
  async open(given?: vscode.Uri): Promise<void> {
    const options = { title: "Culprit: a log of model calls", defaultUri: vscode.workspace.workspaceFolders?.[0].uri };
    const uri = given ?? (await vscode.window.showOpenDialog(options))?.at(0);
    if (!uri) return;
    if (!(await this.list(uri.fsPath)))
      throw new InputError(`${basename(uri.fsPath)} is no log of model calls in a form that Culprit knows.`);
    await vscode.commands.executeCommand("culprit.calls.focus");
  }

  dispose(): void {
    for (const owned of [this.view, this.changed, ...this.subscriptions]) owned.dispose();
  }

  private async follow(): Promise<void> {
    if (!this.view.visible) return;
    const { uri } = vscode.window.activeTextEditor?.document ?? {};
    const [active, last] = [uri?.scheme === "file" && MAY_BE_LOG.test(uri.path) && uri.fsPath, this.lastLog];
    try {
      if (!(active && (await this.list(active))) && !this.shown && last) await this.list(last);
    } catch (error) {
      this.view.message = messageOf(error);
    }
  }

  private async list(file: string): Promise<boolean> {
    const found = await this.client.call("calls", { file });
    if (!found) return false;
    this.shown = { file, ...found };
    Object.assign(this.view, { description: plainLabel(basename(file)), message: found.notes.join(" ") || undefined });
    this.changed.fire(undefined);
    await this.memory.update(LAST_LOG, file);
    return true;
  }
}

function itemOf(node: CallNode): vscode.TreeItem {
  const { number, model = "An unnamed model", asked, reply, notes } = node;
  return {
    label: plainLabel(`${number}. ${reply || "No reply"}`),
    description: plainLabel(asked),
    tooltip: [`Asked: ${asked}`, `${model}: ${reply}`, ...notes].join("\n\n"),
    iconPath: new vscode.ThemeIcon(notes.length > 0 ? "warning" : "comment"),
    command: { title: "Open", command: "culprit.openCall", arguments: [node] },
  };
}
