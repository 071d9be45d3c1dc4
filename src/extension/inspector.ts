import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError, isCancellation, messageOf } from "../errors";
import { beforeDeletion } from "../method/deletion";
import { makePrompt, type Range } from "../method/prompt";
import type { Report } from "../method/report";
import { requireWords } from "../method/spans";
import { effectSentence } from "../present/explain";
import { progressShare, progressText } from "../present/progress";
import { shades } from "../present/shades";
import type { FromInspection, InspectionView, Overrides } from "../protocol";
import type { Job, Question } from "../service/api";
import type { ServiceClient } from "../service/client";
import { Colours } from "./colours";
import { requireModel } from "./engine";
import { Page } from "./page";
import { afterEdits, extentOf, rangeOf, textOf, type Selection } from "./selection";
import { isOpenMode, modelSettings } from "./settings";
import { StatusItem } from "./status-item";
import { literalSubject, type Subject } from "./subject";

const NO_OVERRIDES: Overrides = { answer: "", alternative: "" };

interface Current {
  readonly subject: Subject;
  /** Of the selection when it was read. Any other text there makes the report stale. */
  readonly text: string;
  readonly overrides: Overrides;
  selection: Selection;
  report?: Report;
}

/** Owns the one inspection on show: its run, its colours, its panel and its status item. */
export class Inspector implements vscode.Disposable {
  private current?: Current;
  private view?: InspectionView;
  private running?: AbortController;
  private readonly colours = new Colours();
  private readonly status = new StatusItem();
  private readonly page: Page<InspectionView, FromInspection>;
  private readonly subscriptions = [
    vscode.workspace.onDidChangeTextDocument((event) => this.follow(event)),
    vscode.workspace.onDidChangeConfiguration(() => this.status.show(this.view)),
  ];

  constructor(
    private readonly client: ServiceClient,
    private readonly log: vscode.LogOutputChannel,
    extension: vscode.Uri,
  ) {
    const onMessage = (message: FromInspection): void => void this.handle(message);
    this.page = new Page({
      name: "inspection",
      title: "Culprit",
      column: vscode.ViewColumn.Beside,
      extension,
      onMessage,
    });
  }

  async inspect(subject: Subject, overrides = NO_OVERRIDES): Promise<void> {
    const { selection } = subject;
    const current: Current = { subject, selection, text: textOf(selection), overrides };
    const { signal } = this.replace(current);
    const head = headOf(current);
    this.show({ ...head, state: "running", progress: "Starting" });
    try {
      const report = await this.measure(questionOf(current), {
        signal,
        onProgress: (step) =>
          this.show({ ...head, state: "running", progress: progressText(step), share: progressShare(step) }),
      });
      current.report = report;
      if (this.current === current) this.refresh();
    } catch (error) {
      if (this.current !== current) return;
      if (!isCancellation(error)) this.log.error(messageOf(error));
      this.show(
        isCancellation(error)
          ? { ...head, state: "cancelled" }
          : { ...head, state: "failed", message: messageOf(error) },
      );
    }
  }

  /** Reads the last prompt afresh from its document. */
  async again(overrides = this.current?.overrides): Promise<void> {
    if (!this.current) throw new InputError("No prompt has been inspected yet. Run Culprit: Inspect Prompt first.");
    const { selection } = this.current;
    const document = selection.document.isClosed
      ? await vscode.workspace.openTextDocument(selection.document.uri)
      : selection.document;
    await this.inspect(literalSubject({ ...selection, document }), overrides);
  }

  /** Shows what has no document behind it, such as a case of a batch. */
  showStored(view: InspectionView): void {
    this.replace(undefined);
    this.show(view);
  }

  showPanel(): void {
    this.page.open();
  }

  cancel(): void {
    this.running?.abort();
  }

  clear(): void {
    this.cancel();
    this.current = this.view = undefined;
    this.colours.clear();
    this.status.show(undefined);
    this.page.dispose();
  }

  dispose(): void {
    this.cancel();
    for (const owned of [this.colours, this.status, this.page, ...this.subscriptions]) owned.dispose();
  }

  private replace(current: Current | undefined): AbortController {
    this.cancel();
    this.current = current;
    this.colours.clear();
    this.page.open();
    return (this.running = new AbortController());
  }

  private async measure(question: Question, job: Job): Promise<Report> {
    // Before a download that would be in vain.
    requireWords(makePrompt(question.prompt, question.focus));
    const settings = modelSettings();
    await requireModel(this.client, settings.model, job);
    const report = await this.client.call("inspect", { settings, question }, job);
    this.log.info(`Inspected ${report.stages[0].spans.length} spans: ${JSON.stringify(report.timing)}`);
    return report;
  }

  private show(view: InspectionView): void {
    this.view = view;
    this.page.show(view);
    this.status.show(view);
    void vscode.commands.executeCommand("setContext", "culprit.running", view.state === "running");
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (document !== this.current?.selection.document || contentChanges.length === 0) return;
    this.current.selection = afterEdits(this.current.selection, contentChanges);
    this.refresh();
  }

  /** Colours show only while the text is the one that was measured, so an undo brings them back. */
  private refresh(): void {
    const { current, view } = this;
    if (!current?.report) return;
    const { report, selection } = current;
    const stale = textOf(selection) !== current.text;
    if (view?.state !== "done" || view.stale !== stale) this.show({ ...headOf(current), state: "done", report, stale });
    if (stale) return this.colours.clear();

    const shaded = shades(report.stages[0]);
    const marks = report.stages[0].spans.flatMap((span, i) =>
      rangesOf(current, span).map((range) => ({ range, shade: shaded[i], explanation: effectSentence(span, report) })),
    );
    this.colours.paint(selection.document, marks);
  }

  private async reveal(stage: 0 | 1, span: Range): Promise<void> {
    const { current } = this;
    if (!current?.report || textOf(current.selection) !== current.text) return;
    const { document } = current.selection;
    const ranges = rangesOf(current, stage === 0 ? span : beforeDeletion(current.report, span));
    if (ranges.length === 0 || document.isClosed) return;
    const viewColumn = vscode.window.visibleTextEditors.find((editor) => editor.document === document)?.viewColumn;
    const selection = ranges.reduce((whole, range) => whole.union(range));
    await vscode.window.showTextDocument(document, { selection, viewColumn: viewColumn ?? vscode.ViewColumn.One });
  }

  private async handle(message: FromInspection): Promise<unknown> {
    switch (message.type) {
      case "reveal":
        return this.reveal(message.stage, message.span);
      case "run":
        return vscode.commands.executeCommand("culprit.inspectAgain", message.overrides);
      case "cancel":
        return this.cancel();
      case "chooseModel":
        return vscode.commands.executeCommand("culprit.chooseModel");
      case "train":
        return vscode.commands.executeCommand("culprit.trainDetector");
    }
  }
}

function headOf({ selection, overrides }: Current): Pick<InspectionView, "title" | "overrides"> {
  return { title: basename(selection.document.fileName), overrides };
}

function questionOf({ subject, overrides: { answer, alternative } }: Current): Question {
  const candidates = alternative.trim() ? [alternative] : undefined;
  return { ...subject.question, answer: answer.trim() || undefined, candidates, open: isOpenMode() && !candidates };
}

function rangesOf({ subject, selection }: Current, range: Range): vscode.Range[] {
  const { start: base } = extentOf(selection);
  return subject
    .toSource(range)
    .map(({ start, end }) => rangeOf(selection.document, { start: base + start, end: base + end }));
}
