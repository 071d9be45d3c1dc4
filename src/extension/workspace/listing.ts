import { extname } from "node:path";
import * as vscode from "vscode";
import { isCancellation, messageOf } from "../../base/errors";
import { isInside } from "../../base/paths";
import { mayHoldPrompts } from "../../prompts/find";
import { sends } from "../../prompts/found";
import { EXAMPLES_FILE } from "../../prompts/project";
import { isNeverSearched } from "../../prompts/workspace/walk";
import type { ListedFile, Progress } from "../../service/api";
import type { ServiceClient } from "../../service/process/client";
import type { Listed } from "../state/verdict";

export type PromptNode = ListedFile["prompts"][number] & { readonly path: string };

const QUIET_MS = 400;

/** The prompts of the workspace's files on disk. They are searched in the service, from the first time that they are wanted. */
export class Listing implements vscode.Disposable {
  /** Undefined until the first search has found some, or has ended. */
  files?: readonly ListedFile[];
  problem?: string;
  /** Whether `files` are only those of the first search so far. */
  isSearching = false;
  private queue?: Promise<void>;
  private quiet?: NodeJS.Timeout;
  private readonly due = new Set<string>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly touched = new vscode.EventEmitter<string>();
  readonly onDidChange = this.changed.event;
  /** Fires with the path of anything that has changed on disk. */
  readonly onDidTouch = this.touched.event;
  private readonly watcher = vscode.workspace.createFileSystemWatcher("**/*");
  private readonly subscriptions = [
    this.watcher.onDidCreate((uri) => this.note(uri)),
    this.watcher.onDidChange((uri) => this.note(uri)),
    this.watcher.onDidDelete((uri) => this.note(uri)),
    vscode.workspace.onDidChangeWorkspaceFolders(() => this.later()),
  ];

  constructor(
    private readonly client: ServiceClient,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  start(): Promise<void> {
    return (this.queue ??= this.search());
  }

  /** Starts the search, and waits until there is something to show. */
  async begun(): Promise<void> {
    if (this.files) return;
    let listener: vscode.Disposable | undefined;
    await Promise.race([this.start(), new Promise((resolve) => (listener = this.onDidChange(resolve)))]);
    listener?.dispose();
  }

  importersOf(path: string): readonly string[] {
    return this.files?.find((file) => file.path === path)?.importers ?? [];
  }

  /** The calls that send a template or a helper which has no values of its own. They hold its examples. */
  sendersOf(path: string, template: Listed): PromptNode[] {
    return (this.files ?? [])
      .filter((file) => !file.isTest)
      .flatMap((file) =>
        file.prompts.filter((one) => sends(one, path, template)).map((prompt) => ({ ...prompt, path: file.path })),
      );
  }

  dispose(): void {
    clearTimeout(this.quiet);
    for (const owned of [...this.subscriptions, this.watcher, this.changed, this.touched]) owned.dispose();
    void this.client.stop();
  }

  private note({ fsPath: path }: vscode.Uri): void {
    if (isNeverSearched(vscode.workspace.asRelativePath(path))) return;
    this.touched.fire(path);
    if (!this.queue || !(mayHoldPrompts(path) || path.endsWith(EXAMPLES_FILE) || extname(path) === "")) return;
    this.due.add(path);
    this.later();
  }

  private later(): void {
    clearTimeout(this.quiet);
    this.quiet = setTimeout(() => void (this.queue = this.queue?.then(() => this.search())), QUIET_MS);
  }

  private async search(): Promise<void> {
    const [due, files] = [[...this.due], new Map<string, ListedFile>()];
    this.due.clear();
    const isFirst = !this.files;
    const onProgress = (step: Progress): void => {
      if (step.phase !== "listing" || !isFirst) return;
      [this.files, this.isSearching] = [[...files.values(), ...step.files], true];
      this.changed.fire();
    };
    try {
      for (const { uri } of vscode.workspace.workspaceFolders ?? []) {
        const request = { root: uri.fsPath, changed: due.filter((path) => isInside(uri.fsPath, path)) };
        if (uri.scheme === "file")
          for (const file of await this.client.call("prompts", request, { onProgress })) files.set(file.path, file);
      }
      [this.files, this.problem] = [[...files.values()], undefined];
    } catch (error) {
      if (isCancellation(error)) return;
      this.log.warn((this.problem = messageOf(error)));
    }
    this.isSearching = false;
    this.changed.fire();
  }
}
