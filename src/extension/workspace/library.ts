import { isAbsolute } from "node:path";
import * as vscode from "vscode";
import { isInputError, messageOf } from "../../base/errors";
import { anchorAmong, type Anchor } from "../../prompts/examples/owner";
import { findInCell, findPrompts, mayHoldPrompts, type Findings } from "../../prompts/find";
import type { FoundPrompt } from "../../prompts/found";
import { ALONE, type Project } from "../../prompts/project";
import type { Answers } from "../../prompts/rendering";
import type { Edited } from "../../prompts/spellings";
import { isTestFile, projectIn, rootOf } from "../../prompts/workspace/folder";
import { plainLabel } from "../plain";
import type { Listing } from "./listing";

const VALUES = "culprit.values";
const CELL = "vscode-notebook-cell";
/** Not the read-only views of a diff or of history. */
const SCHEMES = ["file", "vscode-remote", "untitled", CELL];

interface Search {
  readonly version: number;
  readonly prompts: Promise<readonly FoundPrompt[]>;
  /** The paths that it has read or looked for. */
  readonly drawnOn: ReadonlySet<string>;
  /** The importers that it knew of, by the file that they import. */
  readonly importers: ReadonlyMap<string, string>;
}

/** The document that holds some of a prompt's text: its own, another file, or another cell. */
export async function holderOf(own: vscode.TextDocument, file?: string): Promise<vscode.TextDocument> {
  if (file === undefined) return own;
  return vscode.workspace.openTextDocument(isAbsolute(file) ? vscode.Uri.file(file) : vscode.Uri.parse(file));
}

/** The workspace folder of a file or of a cell's notebook. */
export function folderOf({ uri, fileName, isUntitled }: vscode.TextDocument): string | undefined {
  if (isUntitled) return undefined;
  return vscode.workspace.getWorkspaceFolder(uri.scheme === CELL ? vscode.Uri.file(fileName) : uri)?.uri.fsPath;
}

/** The prompts of open documents, as they and the files around them stand in the editor. */
export class Library implements vscode.Disposable {
  private readonly found = new WeakMap<vscode.TextDocument, Search>();
  private readonly changed = new vscode.EventEmitter<vscode.TextDocument>();
  private readonly saved = new vscode.EventEmitter<vscode.TextDocument>();
  /** Fires when a document's prompts may have changed without an edit of its own. */
  readonly onDidChange = this.changed.event;
  /** Fires when such a change is saved. */
  readonly onDidChangeValues = this.saved.event;
  private lastFault?: string;
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly state: vscode.Memento,
    private readonly listing: Listing,
    private readonly log: vscode.LogOutputChannel,
  ) {
    const touch = (path: string, isSaved = false): void => this.drop(({ drawnOn }) => drawnOn.has(path), isSaved);
    const hasNewImporters = ({ importers }: Search): boolean =>
      [...importers].some(([path, known]) => String(listing.importersOf(path)) !== known);
    this.subscriptions = [
      listing.onDidTouch((path) => touch(path, true)),
      listing.onDidChange(() => this.drop(hasNewImporters, true)),
      vscode.workspace.onDidSaveTextDocument(({ fileName }) => touch(fileName, true)),
      vscode.workspace.onDidOpenTextDocument(({ fileName }) => touch(fileName)),
      vscode.workspace.onDidCloseTextDocument(({ fileName }) => touch(fileName)),
      vscode.workspace.onDidChangeTextDocument((event) => event.contentChanges[0] && touch(event.document.fileName)),
    ];
  }

  /** A document is searched once per version of it and of the files that it draws on. */
  promptsIn(document: vscode.TextDocument): Promise<readonly FoundPrompt[]> {
    const { version, fileName, uri } = document;
    if (!SCHEMES.includes(uri.scheme) || !mayHoldPrompts(fileName)) return Promise.resolve([]);
    const known = this.found.get(document);
    if (known?.version === version) return known.prompts;

    const [drawnOn, importers] = [new Set(uri.scheme === CELL ? [fileName] : []), new Map<string, string>()];
    const project = this.projectOf(document, new Map());
    const watched: Project = {
      root: project.root,
      read: (path) => (drawnOn.add(path), project.read(path)),
      importersOf(path) {
        importers.set(path, String(project.importersOf(path)));
        return project.importersOf(path);
      },
    };
    const prompts = this.search(document, new Map(), project === ALONE ? ALONE : watched).then((findings) => {
      if (findings.skipped && !known) this.log.info(`${fileName} is not searched for prompts: ${findings.skipped}.`);
      // A call in another file may give what is missing.
      if (findings.prompts.some(({ asked }) => asked.length > 0)) void this.listing.start();
      return findings.prompts;
    });
    this.found.set(document, { version, prompts, drawnOn, importers });
    return prompts;
  }

  /** The prompts that the document would hold after these edits. */
  async promptsIf(document: vscode.TextDocument, edited: Edited): Promise<readonly FoundPrompt[]> {
    return (await this.search(document, edited, this.projectOf(document, edited))).prompts;
  }

  /** What ties a new example to this prompt. */
  async anchorOf(document: vscode.TextDocument, prompt: FoundPrompt): Promise<Anchor> {
    return anchorAmong(prompt, await this.promptsIn(document));
  }

  isTest(document: vscode.TextDocument): boolean {
    const folder = folderOf(document);
    return folder !== undefined && isTestFile(folder, document.fileName);
  }

  /** The values of a document that has no file of examples. */
  valuesOf({ uri }: vscode.TextDocument): Answers {
    return this.state.get<Record<string, Answers>>(VALUES, {})[uri.toString()] ?? {};
  }

  async remember(document: vscode.TextDocument, values: Answers): Promise<void> {
    const own = { ...this.valuesOf(document), ...values };
    await this.state.update(VALUES, { ...this.state.get(VALUES, {}), [document.uri.toString()]: own });
    this.drop((search) => search === this.found.get(document), true);
  }

  dispose(): void {
    for (const owned of [...this.subscriptions, this.changed, this.saved]) owned.dispose();
  }

  private drop(isOutdated: (search: Search) => boolean, isSaved: boolean): void {
    for (const document of vscode.workspace.textDocuments) {
      const search = this.found.get(document);
      if (!search || !isOutdated(search)) continue;
      this.found.set(document, { ...search, version: -1 });
      this.changed.fire(document);
      if (isSaved) this.saved.fire(document);
    }
  }

  private projectOf(document: vscode.TextDocument, edited: Edited): Project {
    if (document.isUntitled) return ALONE;
    const opened = (path: string): vscode.TextDocument | undefined =>
      vscode.workspace.textDocuments.find(({ uri }) => uri.scheme === "file" && uri.fsPath === path);
    return projectIn(folderOf(document) ?? rootOf(document.fileName), {
      unsaved: (path) => edited.get(path) ?? opened(path)?.getText(),
      importersOf: (path) => this.listing.importersOf(path),
    });
  }

  private async search(document: vscode.TextDocument, edited: Edited, project: Project): Promise<Findings> {
    const [path, values] = [document.fileName, this.valuesOf(document)];
    const textOf = (one: vscode.TextDocument): string =>
      edited.get(one === document ? undefined : one.uri.toString()) ?? one.getText();
    try {
      if (document.uri.scheme !== CELL) return await findPrompts(path, textOf(document), values, project);
      const all = codeCellsBeside(document);
      const cells = all.map((cell) => ({ id: cell.uri.toString(), text: textOf(cell) }));
      const notebook = { path, isPython: !/script/.test(document.languageId), cells, index: all.indexOf(document) };
      return notebook.index < 0 ? { prompts: [] } : await findInCell(notebook, values, project);
    } catch (error) {
      if (!isInputError(error)) throw error;
      // A damaged file of examples takes every lens away, so it is said aloud, and once.
      if (this.lastFault !== messageOf(error))
        void vscode.window.showWarningMessage(plainLabel((this.lastFault = messageOf(error))));
      return { prompts: [], skipped: messageOf(error).replace(/\.$/, "") };
    }
  }
}

function codeCellsBeside(cell: vscode.TextDocument): vscode.TextDocument[] {
  const cells = vscode.workspace.notebookDocuments
    .map((notebook) => notebook.getCells())
    .find((all) => all.some(({ document }) => document === cell));
  return (cells ?? []).filter(({ kind }) => kind === vscode.NotebookCellKind.Code).map(({ document }) => document);
}
