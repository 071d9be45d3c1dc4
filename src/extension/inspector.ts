import * as vscode from "vscode";
import { expectedTexts } from "../answers/grading/expected";
import { InputError, isCancellation, messageOf } from "../base/errors";
import { identityOfQuestion, type Question } from "../method/question";
import { requireWords } from "../method/spans";
import { effectSentence, sketchSentence } from "../report/explain";
import { chosenPart, sketchOfPart } from "../report/parts";
import type { Report, Sketch, Span } from "../report/schema";
import { segments, type Segment } from "../report/shades";
import { makePrompt } from "../request/prompt";
import { modelsOf, type Job, type Progress } from "../service/api";
import { progressShare, progressText } from "../service/wording/progress";
import { requireModel } from "./client";
import { Colours, type Mark } from "./colours";
import { offersEvidence } from "./evidence-offer";
import { claimOf, earlierReports, endOf, headOf, locationsOf, reveal, type Inspection } from "./inspection";
import { requireChoice } from "./models/choose-model";
import { expectedOf, NO_OVERRIDES, withOverrides } from "./overrides";
import { Page } from "./page";
import type { FromInspection, FromWhy, InspectionView, Overrides, WhyView } from "./protocol";
import { afterEdits, type Selection } from "./selection";
import type { ConsentingClient } from "./servers";
import { cacheSettings, modelName, modelSettings } from "./settings";
import type { PromptReader, SourcePrompt } from "./source-prompt";
import { StatusItem } from "./status-item";
import { type Background } from "./workspace/background";

/** A result whose prompt still stands in its document. */
export interface ShownResult {
  readonly selection: Selection;
  readonly prompt: SourcePrompt;
  readonly overrides: Overrides;
  readonly report: Report;
}

/** The panel, the colours and the status item, while something else has them. `signal` says when they are taken back. */
export interface Stage {
  readonly signal: AbortSignal;
  show(view: WhyView): void;
  paint(marks: readonly Mark[]): void;
}

/** Owns the one inspection on show: its run, its colours, its panel and its status item. */
export class Inspector implements vscode.Disposable {
  private current?: Inspection;
  private view?: InspectionView | WhyView;
  /** Set while the search for a cause is on show. */
  private borrower?: (message: FromWhy) => void;
  private running?: AbortController;
  readonly colours = new Colours();
  private readonly status = new StatusItem();
  private readonly page: Page<InspectionView | WhyView, FromInspection | FromWhy>;
  private readonly subscriptions = [
    vscode.workspace.onDidChangeTextDocument((event) => this.follow(event)),
    vscode.workspace.onDidChangeConfiguration(() => void this.refresh()),
  ];

  constructor(
    private readonly services: {
      readonly client: ConsentingClient;
      readonly background: Background;
      readonly storage: vscode.Uri;
      readonly memory: vscode.Memento;
      readonly log: vscode.LogOutputChannel;
    },
    extension: vscode.Uri,
  ) {
    const onMessage = (message: FromInspection | FromWhy): void =>
      this.borrower ? this.borrower(message as FromWhy) : void this.handle(message as FromInspection);
    this.page = new Page({
      name: "inspection",
      title: "Culprit",
      column: vscode.ViewColumn.Beside,
      extension,
      onMessage,
    });
  }

  get shown(): ShownResult | undefined {
    const { selection, fresh, overrides = NO_OVERRIDES, measured } = this.current ?? {};
    return selection && fresh && measured && { selection, prompt: fresh, overrides, report: measured.report };
  }

  /** `known` is what an earlier run has measured of this one. It is shown at once, and until the report comes. */
  async inspect(selection: Selection, read: PromptReader, overrides = NO_OVERRIDES, known?: Sketch): Promise<void> {
    const current: Inspection = { selection, read, overrides, earlier: earlierReports(this.current, selection) };
    const { signal } = this.replace(current);
    const head = headOf(current);
    this.show({ ...head, state: "running", progress: "Starting", sketch: known });
    try {
      const { question } = (current.fresh = await read(selection));
      let sketch = known;
      if (known) this.paintSketch(current, known);
      const onProgress = (step: Progress): void => {
        if (step.phase === "measuring" && step.sketch && !known) this.paintSketch(current, (sketch = step.sketch));
        this.show({ ...head, state: "running", progress: progressText(step), share: progressShare(step), sketch });
      };
      const report = await this.measure(question, overrides, { signal, onProgress });
      current.measured = {
        question,
        report,
        model: modelName(),
        offersEvidence: offersEvidence(report, this.services.memory),
      };
      await this.refresh();
    } catch (error) {
      if (this.current !== current) return;
      this.colours.clear();
      if (!isCancellation(error)) this.services.log.error(messageOf(error));
      this.show(endOf(head, error));
    }
  }

  /** Reads the last prompt afresh from its document. */
  async again(overrides = this.current?.overrides, known?: Sketch): Promise<void> {
    if (!this.current) throw new InputError("No prompt has been inspected yet. Run Culprit: Inspect Prompt first.");
    const { selection, read } = this.current;
    const { isClosed, uri } = selection.document;
    const document = isClosed ? await vscode.workspace.openTextDocument(uri) : selection.document;
    await this.inspect({ ...selection, document }, read, overrides, known);
  }

  /** Colours show only while the prompt is the one that was measured, so an undo brings them back. */
  async refresh(): Promise<void> {
    const { current } = this;
    if (!current?.measured || this.borrower) return;
    const { selection, measured } = current;
    const now = await current.read(selection).catch(() => undefined);
    if (this.current !== current || current.selection !== selection || this.borrower) return;

    const { report, offersEvidence } = measured;
    const { expected } = measured.question;
    const keyOf = (question: Question): string => JSON.stringify([identityOfQuestion(question), question.focus]);
    const stale = !now || keyOf(now.question) !== keyOf(measured.question);
    current.fresh = stale ? undefined : now;
    const isOfOtherModel = measured.model !== modelName();
    if (this.view?.state !== "done" || this.view.stale !== stale || this.view.isOfOtherModel !== isOfOtherModel) {
      const known = expectedOf(current.overrides) ?? (expected === undefined ? undefined : expectedTexts(expected));
      const before = current.earlier.find(
        (other) =>
          other.model.id === report.model.id &&
          other.stages[0].text !== report.stages[0].text &&
          chosenPart(other)?.name === chosenPart(report)?.name,
      );
      this.show({
        ...headOf(current),
        state: "done",
        report,
        stale,
        isOfOtherModel,
        ...claimOf(report, known),
        before,
        offersEvidence,
        expected: known,
      });
    }
    this.paint(current, segments(report.stages[0]), (span) => effectSentence(span, report));
  }

  /** Shows what has no document behind it, such as a case of a batch. */
  showStored(view: InspectionView): void {
    this.replace(undefined);
    this.show(view);
  }

  /** Inspects a request that no document holds, such as a logged call. */
  async inspectDetached(title: string, question: Question): Promise<void> {
    const { signal } = this.replace(undefined);
    const onProgress = (step: Progress): void =>
      this.show({ title, state: "running", progress: progressText(step), share: progressShare(step) });
    onProgress({ phase: "answering" });
    try {
      this.show({
        title,
        state: "done",
        stale: false,
        report: await this.measure(question, NO_OVERRIDES, { signal, onProgress }),
      });
    } catch (error) {
      if (this.running?.signal === signal) this.show(endOf({ title }, error));
    }
  }

  /** The last prompt stays known, so that it can be inspected again. */
  lend(onMessage: (message: FromWhy) => void): Stage {
    const { signal } = this.replace(this.current);
    this.borrower = onMessage;
    return { signal, show: (view) => this.show(view), paint: (marks) => this.colours.paint(marks) };
  }

  showPanel(): void {
    this.page.open();
  }

  cancel(): void {
    if (this.borrower) this.borrower({ type: "cancel" });
    else this.running?.abort();
  }

  clear(): void {
    this.borrower = undefined;
    this.cancel();
    this.current = undefined;
    this.colours.clear();
    this.show(undefined);
    this.page.dispose();
  }

  dispose(): void {
    this.cancel();
    for (const owned of [this.colours, this.status, this.page, ...this.subscriptions]) owned.dispose();
  }

  private measure(asked: Question, overrides: Overrides, job: Job): Promise<Report> {
    const { client, background, storage } = this.services;
    const question = asked.answer === undefined ? withOverrides(asked, overrides) : asked;
    // Before a download that would be in vain.
    requireWords(makePrompt(question.prompt, question.focus));
    return background.yieldTo(async () => {
      await requireChoice(client);
      const settings = { ...modelSettings(), ...(overrides.exact && { screen: "exact" as const }) };
      for (const wanted of modelsOf(settings)) await requireModel(client, wanted, job);
      const report = await client.call(
        "inspect",
        { settings, question, cache: cacheSettings(storage), live: true },
        job,
      );
      if (!question.focus && !question.answer && !question.candidates && !question.part)
        background.record(asked, report);
      return report;
    });
  }

  private replace(current: Inspection | undefined): AbortController {
    this.borrower = undefined;
    this.cancel();
    this.current = current;
    this.colours.clear();
    this.page.open();
    return (this.running = new AbortController());
  }

  private show(view: InspectionView | WhyView | undefined): void {
    this.view = view;
    if (view) this.page.show(view);
    this.status.show(view, this.current?.selection.document);
    void vscode.commands.executeCommand(
      "setContext",
      "culprit.running",
      (view?.state === "why" ? view.status : view?.state) === "running",
    );
  }

  private paintSketch(current: Inspection, sketch: Sketch): void {
    this.paint(current, segments(sketch.stage, { sketch: true }), (span) => sketchSentence(span, sketch));
  }

  private paint(current: Inspection, pieces: readonly Segment[], explain: (span: Span) => string): void {
    const marks = pieces.flatMap(({ span, shade }) =>
      span ? locationsOf(current, span).map((location) => ({ location, shade, explanation: explain(span) })) : [],
    );
    this.colours.paint(marks);
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    if (document !== this.current?.selection.document || contentChanges.length === 0) return;
    this.current.selection = afterEdits(this.current.selection, contentChanges);
    if (this.current.measured) return void this.refresh();
    // A sketch cannot follow an edit. The report is checked against the document when it comes.
    this.current.fresh = undefined;
    this.colours.clear();
  }

  /** An expected value or an alternative that was typed for one part says nothing of the next. */
  private async choosePart(part: string, index = -1): Promise<void> {
    const { current } = this;
    if (!current) return;
    const { expected = "", ...kept } = current.overrides;
    const overrides = {
      ...kept,
      part: part || undefined,
      alternative: "",
      diagnose: false,
      expected: expected.trim().startsWith("{") ? expected : "",
    };
    const report = current.fresh && current.measured?.report;
    await this.again(overrides, report && sketchOfPart(report, index));
  }

  private async handle(message: FromInspection): Promise<unknown> {
    switch (message.type) {
      case "reveal":
        return this.current && reveal(this.current, message.stage, message.span);
      case "run":
        return vscode.commands.executeCommand("culprit.inspectAgain", message.overrides);
      case "choosePart":
        return this.choosePart(message.part, message.index);
      case "apply":
        return vscode.commands.executeCommand("culprit.applyEdit", message.edit);
      case "findCause":
        return vscode.commands.executeCommand("culprit.findCause", { right: message.right });
      case "saveCase":
        return vscode.commands.executeCommand("culprit.saveCase");
      case "cancel":
        return this.cancel();
      case "chooseModel":
      case "checkEvidence":
        return vscode.commands.executeCommand(`culprit.${message.type}`);
      case "train":
        return vscode.commands.executeCommand("culprit.trainDetector");
    }
  }
}
