import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { basename, join } from "node:path";
import * as vscode from "vscode";
import { describeGoal, hasGoal } from "../answers/goals/goal";
import { digest } from "../base/digest";
import { InputError, isCancellation, messageOf } from "../base/errors";
import { printable } from "../base/printable";
import { identityOfQuestion } from "../method/question";
import type { CaseLink } from "../prompts/examples/read";
import { questionOf, whyUnscorable } from "../prompts/found";
import { quoted } from "../report/explain";
import { isMet, shownReply } from "../report/replies";
import { modelsOf, type Job, type ListedFile } from "../service/api";
import { requireModel } from "./client";
import { filesOf, templateOf } from "./commands/evaluate-batch";
import { requireChoice } from "./models/choose-model";
import { plainLabel } from "./plain";
import type { ResultsPanel } from "./results-panel";
import { requireSaved } from "./rewrite";
import { openDocument } from "./selection";
import type { ConsentingClient } from "./servers";
import { modelSettings } from "./settings";
import type { Store } from "./state/store";
import { isCurrent, type Listed, type TestResult } from "./state/verdict";
import type { Background } from "./workspace/background";
import type { Library } from "./workspace/library";
import type { Listing, PromptNode } from "./workspace/listing";

interface Services {
  readonly client: ConsentingClient;
  readonly listing: Listing;
  readonly library: Library;
  readonly background: Background;
  readonly results: ResultsPanel;
  readonly store: Store;
  readonly context: Pick<vscode.ExtensionContext, "globalStorageUri">;
}

/** An example with an expected answer, or a file of cases for a prompt. */
type Test = Pick<PromptNode, "path" | "name" | "variant"> & { readonly cases?: string } & Pick<CaseLink, "columns">;

/** A prompt's examples and case files in the Testing view. */
export class PromptTests implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("culprit", "Prompts");
  private readonly tests = new WeakMap<vscode.TestItem, Test>();
  private readonly openers = new Map<string, () => unknown>();
  /** What each tick or cross was given for, until that no longer holds. */
  private readonly results = new Map<vscode.TestItem, TestResult>();
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly services: Services) {
    this.controller.resolveHandler = (): Promise<void> => services.listing.start().then(() => this.list());
    const review = (): void => void this.markOutdated();
    this.subscriptions = [
      services.listing.onDidChange(() => (this.list(), review())),
      ...[services.store.onDidChangeVerdicts, services.library.onDidChange].map((on) => on(review)),
      vscode.workspace.onDidChangeTextDocument(review),
    ];
    this.controller.createRunProfile(
      "Run",
      vscode.TestRunProfileKind.Run,
      (request, token) => this.run(request, token),
      true,
    );
  }

  /** Opens the inspection of a test, from its item or from its failure's message. */
  inspect(target: { id: string } | { test: { id: string } }): unknown {
    const open = this.openers.get("test" in target ? target.test.id : target.id);
    if (!open) throw new InputError("Choose an example or a single case. The cases of a file appear once it has run.");
    return open();
  }

  dispose(): void {
    for (const owned of [this.controller, ...this.subscriptions]) owned.dispose();
  }

  /** The editor greys a result whose prompt, example or model has changed. */
  private async markOutdated(): Promise<void> {
    const { store, library, listing } = this.services;
    for (const [item, result] of this.results) {
      const test = this.tests.get(item) as Test;
      const document = openDocument(vscode.Uri.file(test.path).toString());
      const listed = listing.files?.find(({ path }) => path === test.path)?.prompts ?? [];
      if (isCurrent(store, result, promptOf<Listed>(test, document ? await library.promptsIn(document) : listed)))
        continue;
      if (this.results.get(item) !== result) continue;
      this.results.delete(item);
      item.description = "changed since it ran";
      this.controller.invalidateTestResults(item);
    }
  }

  private list(): void {
    const files = this.services.listing.files ?? [];
    sync(
      this.controller.items,
      files.flatMap((file) => this.itemsOf(file)),
    );
  }

  private itemsOf({ path, prompts, cases }: ListedFile): vscode.TestItem[] {
    return [...new Set(prompts.map(({ name }) => name))].flatMap((name) => {
      const own = prompts.filter((prompt) => prompt.name === name);
      const tests: Test[] = [
        ...own.filter(hasGoal).map(({ variant }) => ({ path, name, variant })),
        ...cases
          .filter((link) => link.prompt.toLowerCase() === name?.toLowerCase() && existsSync(link.path))
          .map((link) => ({ path, name, cases: link.path, columns: link.columns })),
      ];
      if (tests.length === 0) return [];
      const [uri, range] = [vscode.Uri.file(path), new vscode.Range(own[0].line, 0, own[0].line, 0)];
      const parent = this.item(this.controller.items, digest([path, name]), name ?? "prompt", uri);
      Object.assign(parent, { range, description: vscode.workspace.asRelativePath(uri) });
      const children = tests.map((test) => {
        const item = this.item(
          parent.children,
          digest(test),
          test.cases ? basename(test.cases) : (test.variant ?? "test"),
          uri,
        );
        this.tests.set(Object.assign(item, { range }), test);
        if (!test.cases) this.openers.set(item.id, () => vscode.commands.executeCommand("culprit.inspectListed", test));
        return item;
      });
      sync(parent.children, children);
      return parent;
    });
  }

  /** One that exists is kept, with its last result. */
  private item(among: vscode.TestItemCollection, id: string, label: string, uri?: vscode.Uri): vscode.TestItem {
    return among.get(id) ?? this.controller.createTestItem(id, plainLabel(label), uri);
  }

  private async run(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    const [run, cancel] = [this.controller.createTestRun(request), new AbortController()];
    token.onCancellationRequested(() => cancel.abort());
    const runnable = (item: vscode.TestItem): vscode.TestItem[] => {
      if (request.exclude?.includes(item)) return [];
      const holder = [item, item.parent].find((one) => one && this.tests.has(one));
      return holder ? [holder] : [...item.children].flatMap(([, child]) => runnable(child));
    };
    const items = new Set((request.include ?? [...this.controller.items].map(([, item]) => item)).flatMap(runnable));
    for (const item of items) run.enqueued(item);
    for (const item of items) {
      run.started(item);
      try {
        await this.services.background.yieldTo(() => this.runOne(item, run, { signal: cancel.signal }));
      } catch (error) {
        if (isCancellation(error)) break;
        run.errored(item, new vscode.TestMessage(messageOf(error)));
      }
    }
    run.end();
  }

  private async runOne(item: vscode.TestItem, run: vscode.TestRun, job: Job): Promise<void> {
    const { client, store, library, results, context } = this.services;
    const test = this.tests.get(item) as Test;
    const { path, cases, columns } = test;
    const document = await vscode.workspace.openTextDocument(path);
    const prompt = promptOf(test, await library.promptsIn(document));
    const reason = prompt ? !cases && whyUnscorable(prompt) : "it is no longer in its file";
    if (!prompt || reason) throw new InputError(`This prompt cannot be run, because ${reason}.`);
    await requireChoice(client, job);
    const [{ model }, question] = [store, questionOf(prompt)];
    const ran = { identity: identityOfQuestion(question), model: model.key };
    this.results.delete(item);
    item.description = undefined;
    for (const wanted of modelsOf(modelSettings())) await requireModel(client, wanted, job);

    if (!cases) {
      const replies = await client.call("ask", { settings: modelSettings(), question }, job);
      const { text: answer, reason } = shownReply(replies);
      const isPlain = !prompt.avoid && !prompt.assert;
      const correct = isMet(replies);
      store.record(question, { tested: { correct, answer } }, model);
      this.results.set(item, { ...ran, correct: correct ?? undefined });
      return record(run, item, {
        correct,
        answer,
        expected: describeGoal(prompt),
        reason: isPlain ? undefined : reason,
      });
    }
    await requireSaved([...filesOf(document, prompt), cases]);
    const settings = modelSettings();
    const { mtime } = await vscode.workspace.fs.stat(vscode.Uri.file(cases));
    const out = join(
      context.globalStorageUri.fsPath,
      "tests",
      `${item.id}-${digest([settings, mtime, prompt.messages, prompt.request])}`,
    );
    if (settings.server) await rm(out, { recursive: true, force: true, maxRetries: 5 });
    // As a gate, it inspects only the cases that fail.
    await client.call(
      "evaluate",
      { settings, files: [cases], out, template: { ...templateOf(document, prompt), columns }, minAccuracy: 0 },
      job,
    );
    const { rows } = await client.call("overview", { folder: out }, job);
    const children = rows.map(({ id, place }) =>
      this.item(item.children, `${item.id}-${digest([id, place.start])}`, id, item.uri),
    );
    sync(item.children, children);
    this.results.set(item, ran);
    rows.forEach((row, i) => {
      this.openers.set(children[i].id, () => results.openCase(out, row.place));
      if (row.failed) run.errored(children[i], new vscode.TestMessage(row.excerpt));
      else record(run, children[i], row);
    });
  }
}

function promptOf<Prompt extends Listed>({ name, variant, cases }: Test, all: readonly Prompt[]): Prompt | undefined {
  return all.find((one) => one.name === name && (cases || one.variant === variant));
}

function sync(collection: vscode.TestItemCollection, items: readonly vscode.TestItem[]): void {
  const kept = new Set(items);
  for (const [id, item] of [...collection]) if (!kept.has(item)) collection.delete(id);
  for (const item of items) if (!collection.get(item.id)) collection.add(item);
}

function record(
  run: vscode.TestRun,
  item: vscode.TestItem,
  { correct, expected, answer, reason }: { correct: boolean | null; expected: string; answer: string; reason?: string },
): void {
  const got = `${quoted(answer)}${correct === null ? ", which cannot be graded" : ""}`;
  const outcome = correct
    ? `Got ${got}`
    : reason
      ? `Got ${got}: ${reason}`
      : `Expected ${quoted(expected)}, got ${got}`;
  item.description = plainLabel(outcome);
  run.appendOutput(`${printable(`${item.label}: ${outcome}`)}\r\n`);
  if (correct !== false) return correct ? run.passed(item) : run.skipped(item);
  const range = item.range ?? item.parent?.range;
  const location = item.uri && range && new vscode.Location(item.uri, range);
  const message = vscode.TestMessage.diff(item.description, expected, answer);
  run.failed(item, Object.assign(message, { location, contextValue: "culprit" }));
}
