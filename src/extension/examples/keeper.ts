import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as vscode from "vscode";
import { isInputError, messageOf } from "../../base/errors";
import { isInside } from "../../base/paths";
import type { Follower, Known } from "../../prompts/examples/follow";
import { anchorOf } from "../../prompts/examples/owner";
import type { Entry } from "../../prompts/examples/read";
import { EXAMPLES_FILE } from "../../prompts/project";
import { pickCaseFile } from "../pick-cases";
import { plainLabel } from "../plain";
import type { Listing } from "../workspace/listing";
import { changeExamples } from "./file";

/** An entry of an examples file whose prompt is gone, or whose file of cases is. */
export interface Lost {
  readonly root: string;
  readonly entry: Entry;
  readonly lacks: "prompt" | "cases";
}

const rootsWithExamples = (): string[] =>
  (vscode.workspace.workspaceFolders ?? [])
    .map(({ uri }) => uri.fsPath)
    .filter((root) => existsSync(join(root, EXAMPLES_FILE)));

/** Keeps the workspace's examples with their prompts, and lists those for which it cannot. */
export class Keeper implements vscode.Disposable {
  lost: readonly Lost[] = [];
  private readonly followers = new Map<string, Follower>();
  private queue = Promise.resolve();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly listing: Listing,
    log: vscode.LogOutputChannel,
  ) {
    const enqueue = (work: () => Promise<void>): void => {
      // A damaged file is reported where its prompts are searched.
      this.queue = this.queue
        .then(work)
        .catch((error) => log[isInputError(error) ? "info" : "error"](messageOf(error)));
    };
    this.subscriptions = [
      listing.onDidChange(() => enqueue(() => this.follow())),
      listing.onDidTouch((path) => {
        if (path.endsWith(EXAMPLES_FILE)) void listing.start();
        else if (listing.files && /\.(?:jsonl|ndjson|csv|tsv|xlsx|parquet)$/i.test(path)) enqueue(() => this.follow());
      }),
      vscode.workspace.onDidRenameFiles(({ files }) => enqueue(() => followFiles(files))),
    ];
    if (rootsWithExamples().length > 0) void listing.start();
  }

  /** Asks which prompt, or which file of cases, it belongs to now. */
  async attach({ root, entry, lacks }: Lost): Promise<void> {
    const { fileOf } = await import("../../prompts/examples/read");
    const cases = lacks === "cases" ? await pickCaseFile("Culprit: where are these cases now?") : undefined;
    const keys = lacks === "cases" ? cases && { path: fileOf({ root }, cases.fsPath) } : await this.pickOwner(root);
    if (!keys) return;
    await changeExamples(root, ({ withEntries }, text) =>
      withEntries(text, (one) => (isDeepStrictEqual(one, entry) ? keys : undefined)),
    );
  }

  async discard({ root, entry }: Lost): Promise<void> {
    if (!(await confirmDeletion("name" in entry ? entry.name : entry.path))) return;
    await changeExamples(root, ({ withEntries }, text) =>
      withEntries(text, (one) => (isDeepStrictEqual(one, entry) ? null : undefined)),
    );
  }

  dispose(): void {
    for (const owned of [this.changed, ...this.subscriptions]) owned.dispose();
  }

  private async pickOwner(root: string): Promise<Pick<Entry, "file" | "prompt" | "quote"> | undefined> {
    const prompts = await this.promptsUnder(root);
    const items = prompts.map((prompt) => ({
      ...{ label: plainLabel(prompt.name ?? "prompt"), description: plainLabel(prompt.file), prompt },
      detail: plainLabel(prompt.wording.trim().slice(0, 100).replaceAll("\n", " … ")),
    }));
    const options = { title: "Culprit: which prompt is it an example of?", matchOnDescription: true };
    const { prompt } = (await vscode.window.showQuickPick(items, options)) ?? {};
    const siblings = prompts.filter(({ file }) => file === prompt?.file);
    return prompt && { file: prompt.file, quote: undefined, ...anchorOf(prompt, siblings) };
  }

  private async promptsUnder(root: string): Promise<Known[]> {
    const { fileOf } = await import("../../prompts/examples/read");
    return (this.listing.files ?? [])
      .filter(({ path }) => isInside(root, path))
      .flatMap(({ path, prompts }) =>
        prompts
          .filter(({ name }, i) => name !== prompts[i + 1]?.name)
          .map(({ name, wording = "" }) => ({ file: fileOf({ root }, path), name, wording })),
      );
  }

  private async follow(): Promise<void> {
    if (this.listing.problem) return;
    const lost: Lost[] = [];
    for (const root of rootsWithExamples()) {
      const [{ Follower }, { parseExamples }] = await Promise.all([
        import("../../prompts/examples/follow"),
        import("../../prompts/examples/read"),
      ]);
      const [follower, prompts] = [this.followers.get(root) ?? new Follower(), await this.promptsUnder(root)];
      this.followers.set(root, follower);
      await changeExamples(root, (_, text) => {
        const followed = follower.follow(text, prompts);
        const { cases } = parseExamples(followed.text, EXAMPLES_FILE);
        lost.push(
          ...followed.lost.map((entry): Lost => ({ root, entry, lacks: "prompt" })),
          ...cases.flatMap((entry): Lost[] =>
            existsSync(join(root, entry.path)) ? [] : [{ root, entry, lacks: "cases" }],
          ),
        );
        return followed.text;
      });
    }
    this.lost = lost;
    this.changed.fire();
  }
}

/** The editor says exactly where it has moved a file or a folder. */
async function followFiles(files: vscode.FileRenameEvent["files"]): Promise<void> {
  for (const root of rootsWithExamples())
    await changeExamples(root, ({ fileOf, withEntries }, text) => {
      const moves = files.map(({ oldUri, newUri }) => [oldUri, newUri].map(({ fsPath }) => fileOf({ root }, fsPath)));
      const moved = (name: string): string => {
        const [from = "", to = ""] = moves.find(([old]) => `${name}/`.startsWith(`${old}/`)) ?? [];
        return to + name.slice(from.length);
      };
      return withEntries(text, (entry) => ({
        file: moved(entry.file),
        ...("path" in entry && { path: moved(entry.path) }),
      }));
    });
}

export async function confirmDeletion(name: string): Promise<boolean> {
  const options = { modal: true, detail: `It is taken out of ${EXAMPLES_FILE}.` };
  return Boolean(await vscode.window.showWarningMessage(`Delete "${name}"?`, options, "Delete"));
}
