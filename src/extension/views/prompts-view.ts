import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import { excerpt } from "../../base/figures";
import type { ListedFile } from "../../service/api";
import type { Keeper, Lost } from "../examples/keeper";
import { plainLabel } from "../plain";
import { threshold } from "../settings";
import { rowOf } from "../state/labels";
import type { Store } from "../state/store";
import type { Background } from "../workspace/background";
import type { Listing, PromptNode } from "../workspace/listing";

interface Group {
  readonly label: string;
  readonly children: readonly (ListedFile | Lost)[];
}

type Node = Group | ListedFile | PromptNode | Lost;

const LOST = "Examples to attach again";

const { Collapsed, Expanded } = vscode.TreeItemCollapsibleState;

/** The side bar's list of the workspace's prompts, by file. */
export function promptsView(store: Store, listing: Listing, background: Background, keeper: Keeper): vscode.Disposable {
  const changed = new vscode.EventEmitter<undefined>();
  const view = vscode.window.createTreeView<Node>("culprit.prompts", {
    showCollapseAll: true,
    treeDataProvider: {
      onDidChangeTreeData: changed.event,
      async getChildren(node) {
        if (node) return "children" in node ? [...node.children] : "prompts" in node ? promptsOf(node) : [];
        await listing.begun();
        const nodes = topOf(listing.files ?? [], keeper.lost);
        view.message =
          listing.problem ??
          (listing.isSearching
            ? "Searching…"
            : nodes.length === 0
              ? "No prompts were found in this workspace."
              : undefined);
        return nodes;
      },
      getTreeItem(node) {
        if ("children" in node) return groupItem(node);
        return "prompts" in node ? fileItem(node) : "entry" in node ? lostItem(node) : promptItem(node, store);
      },
    },
  });

  function recall(): void {
    const due = (listing.files ?? []).flatMap(({ prompts }) => prompts.filter((prompt) => background.isDue(prompt)));
    // Scoring in the background reports any fault of the settings.
    if (view.visible && due.length > 0) background.recall(due).catch(() => undefined);
  }

  return vscode.Disposable.from(
    view,
    changed,
    view.onDidChangeVisibility(recall),
    listing.onDidChange(recall),
    keeper.onDidChange(() => (view.badge = { value: keeper.lost.length, tooltip: LOST })),
    ...[listing.onDidChange, keeper.onDidChange, store.onDidChangeVerdicts].map((on) =>
      on(() => changed.fire(undefined)),
    ),
  );
}

function groupItem({ label, children }: Group): vscode.TreeItem {
  const collapsibleState = label === LOST ? Expanded : Collapsed;
  return { id: label, label, description: String(children.length), collapsibleState };
}

function topOf(all: readonly ListedFile[], lost: readonly Lost[]): Node[] {
  const files = all.toSorted((a, b) => a.path.localeCompare(b.path));
  const having = (isProbable: boolean): ListedFile[] =>
    files
      .map((file) => ({ ...file, prompts: file.prompts.filter((one) => Boolean(one.isProbable) === isProbable) }))
      .filter(({ prompts }) => prompts.length > 0);
  const searched = having(false);
  const group = (label: string, children: Group["children"]): Group[] =>
    children.length > 0 ? [{ label, children }] : [];
  return [
    ...group(LOST, lost),
    ...searched.filter(({ isTest }) => !isTest),
    ...group(
      "In tests",
      searched.filter(({ isTest }) => isTest),
    ),
    ...group("Probably prompts", having(true)),
    ...group(
      "Not searched",
      files.filter(({ skipped }) => skipped),
    ),
  ];
}

function promptsOf({ path, prompts }: ListedFile): PromptNode[] {
  return prompts.map((prompt) => ({ ...prompt, path }));
}

function fileItem({ path, skipped, prompts }: ListedFile): vscode.TreeItem {
  const folder = dirname(vscode.workspace.asRelativePath(path));
  return {
    id: `${path} ${Boolean(prompts.at(0)?.isProbable)}`,
    label: plainLabel(basename(path)),
    resourceUri: vscode.Uri.file(path),
    iconPath: vscode.ThemeIcon.File,
    description: skipped ?? (folder === "." ? "" : folder),
    collapsibleState: skipped ? undefined : Expanded,
  };
}

function promptItem(node: PromptNode, store: Store): vscode.TreeItem {
  const { path, line, name = "prompt", variant, messages, problem, example } = node;
  const { short, long, icon, colour } = rowOf(store, node, threshold());
  const isNotebook = path.endsWith(".ipynb");
  const options = isNotebook ? {} : { selection: new vscode.Range(line, 0, line, 0) };
  // A name such as `classify.reply` is the function and the variable that takes the reply.
  const label = name.replace(/^(.+)\.(?:reply|response|resp|res|result|completion|messages?)$/i, "$1");
  return {
    label: plainLabel(variant ? `${label} · ${variant}` : label),
    description: short,
    tooltip: [long, ...messages.slice(0, 3).map(({ role, content }) => `${role}: ${excerpt(content, 200)}`)].join(
      "\n\n",
    ),
    iconPath: new vscode.ThemeIcon(icon, colour ? new vscode.ThemeColor(colour) : undefined),
    contextValue: problem || isNotebook ? undefined : example ? "example" : "prompt",
    command: { title: "Open", command: "vscode.open", arguments: [vscode.Uri.file(path), options] },
  };
}

function lostItem(node: Lost): vscode.TreeItem {
  const { entry, lacks } = node;
  const gone =
    lacks === "cases" ? "This file of cases is gone" : `Its prompt, ${entry.prompt} in ${entry.file}, is gone`;
  return {
    label: plainLabel("name" in entry ? entry.name : basename(entry.path)),
    description: plainLabel(`${entry.prompt} in ${entry.file}`),
    tooltip: `${gone}. Click to say where it is now.`,
    iconPath: new vscode.ThemeIcon("debug-disconnect", new vscode.ThemeColor("list.warningForeground")),
    contextValue: "lost",
    command: { title: "Attach", command: "culprit.attachExample", arguments: [node] },
  };
}
